# A job spec: a program, with its arguments and its limits.
name: revenue-by-shop
file: job.ts
args: [orders.csv]
resources: { maxCores: 2 }
timeout: 10m
