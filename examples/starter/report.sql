-- Statements run in turn, and the last one's rows are the result.
CREATE TEMPORARY VIEW orders USING csv OPTIONS (path 'orders.csv', header true, inferSchema true);

SELECT product, sum(quantity) AS sold FROM orders GROUP BY product ORDER BY sold DESC;
