# From the project's folder, with `npm start` running:
#   kindling workflow apply examples/workflows/daily-sales.yaml
#   kindling workflow backfill daily-sales --from 2026-01-01 --to 2026-01-03 --wait
description: Make up a day's sales, and sum them by shop
schedule: "0 6 * * *"
timezone: Europe/Zurich
params:
  folder: sales-example
  top: 3
defaults:
  retries: 2
  retryDelay: 30s
steps:
  make:
    job:
      file: make-sales.ts
      args: ["{{ params.folder }}/{{ ds }}"]
  sum:
    after: make
    produces: daily-sales
    job:
      file: sum-sales.sql
