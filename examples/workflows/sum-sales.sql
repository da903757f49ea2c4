SELECT shop, DATE {{ ds }} AS day, sum(amount) AS amount, count(*) / {{ steps.make.result.sales }} AS share
FROM parquet.`{{ params.folder }}/{{ ds }}`
GROUP BY shop
ORDER BY amount DESC, shop
LIMIT {{ params.top }}
