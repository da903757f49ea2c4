-- kindling run examples/sales-report.sql
-- Each shop's revenue by month, with its rank, its share of the month, and the change since its month before.
CREATE TEMPORARY VIEW orders (day DATE, shop STRING, product STRING, quantity INT, price DECIMAL(10, 2))
USING csv OPTIONS (path 'examples/starter/orders.csv', header true);

WITH monthly AS (
  SELECT date_format(day, 'yyyy-MM') AS month, shop, sum(quantity * price) AS revenue
  FROM orders
  GROUP BY ALL
)
SELECT
  month,
  rank() OVER (PARTITION BY month ORDER BY revenue DESC) AS rank,
  shop,
  revenue,
  round(100 * revenue / sum(revenue) OVER (PARTITION BY month), 1) AS percent,
  revenue - lag(revenue) OVER (PARTITION BY shop ORDER BY month) AS change
FROM monthly
ORDER BY month, rank;
