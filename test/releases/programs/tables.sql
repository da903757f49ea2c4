CREATE DATABASE shop COMMENT 'What was sold';
CREATE TABLE shop.orders (id BIGINT NOT NULL, amount DECIMAL(9, 2), at TIMESTAMP, tags ARRAY<STRING>, region STRING)
  USING parquet PARTITIONED BY (region);
INSERT INTO shop.orders VALUES
  (1, 10.50, TIMESTAMP '2024-02-29 12:00:00.000001', array('new', 'gift'), 'eu'),
  (2, 0.25, NULL, array(), 'eu'),
  (3, 7, TIMESTAMP '1969-12-31 23:59:59', NULL, 'us/west');
CREATE TABLE shop.regions USING csv OPTIONS (sep ';') LOCATION 's3://data/regions'
  AS SELECT * FROM VALUES ('eu', 'Europe'), ('us/west', 'Pacific') AS given(region, title);
CREATE VIEW shop.totals AS
  SELECT title, sum(amount) AS total FROM shop.orders JOIN shop.regions USING (region) GROUP BY title;
SELECT * FROM shop.totals ORDER BY title
