"""ways-in.ts, for PySpark."""
import json
import re
import sys
import time

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

SCHEMA = "id bigint, note string, kilos double, at timestamp"
DIGEST = ["count(id)", "sum(length(note))", "sum(kilos)", "max(unix_seconds(at))"]

plan = json.loads(sys.argv[1])
url, login = plan["url"], plan["login"]
spark = SparkSession.builder.getOrCreate()
spark.conf.set("spark.sql.session.timeZone", "Europe/Berlin")
label = F.udf(lambda note, kilos: note.upper() if kilos > 600 else note + "!", "string")


def made(rows):
    return spark.range(0, rows, 1, 2).selectExpr("id", "concat('Parcel ', id % 977) AS note", "id % 5000 / 4 AS kilos")


def digest(frame, parts=4):
    return list(frame.selectExpr(*DIGEST[:parts]).collect()[0])


def read(kind, name):
    return lambda rows, folder: digest(spark.read.format(kind).schema(SCHEMA).load(f"{folder}/{name}"))


def create(rows, folder):
    records = [(n, f"Parcel {n % 977}", n % 5000 / 4) for n in range(rows)]
    return digest(spark.createDataFrame(records, ["id", "note", "kilos"]), 3)


def write_table(rows, folder):
    made(rows).write.jdbc(url, f"parcels_{rows}", "overwrite", login)
    return rows


CASES = {
    "udf": lambda rows, folder: digest(made(rows).withColumn("note", label("note", "kilos")), 3),
    "df.rdd": lambda rows, folder: made(rows).rdd.map(lambda row: len(row.note) + row.kilos).sum(),
    "collect": lambda rows, folder: len(made(rows).collect()),
    "createDataFrame": create,
    "CSV with quotes and local times": read("csv", "good.csv"),
    "CSV with bad records": read("csv", "bad.csv"),
    "JSON with quotes and local times": read("json", "good.json"),
    "JSON with bad records": read("json", "bad.json"),
    "20,000 small files": read("json", "small"),
    "JDBC write": write_table,
    "JDBC read": lambda rows, folder: digest(spark.read.jdbc(url, f"parcels_{rows}", properties=login), 3),
}
found = {}
for name, run in CASES.items():
    for size in plan["sizes"] if re.search(plan["only"], name) else []:
        started_at = time.perf_counter()
        answer = run(**size)
        found[name] = [time.perf_counter() - started_at, answer]
print(json.dumps(found))
