# tpc.py spark|sail|duckdb PLAN   runs a list of suites, and prints each query's seconds and rows
# tpc.py dsdgen SCALE FOLDER      writes the tables of TPC-DS
import glob
import json
import os
import sys
import time

NO_DOWNLOADS = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


def dsdgen(scale, folder):
    import duckdb
    import duckdb_extension_tpcds

    [extension] = glob.glob(f"{os.path.dirname(duckdb_extension_tpcds.__file__)}/extensions/*/*.duckdb_extension")
    database = duckdb.connect(config=NO_DOWNLOADS)
    database.load_extension(extension)
    database.execute(f"CALL dsdgen(sf = {float(scale)})")
    for (table,) in database.execute("SHOW TABLES").fetchall():
        database.table(table).write_parquet(f"{folder}/{table}.parquet")


def on_session(session):
    return (
        lambda name, path: session.read.parquet(path).createOrReplaceTempView(name),
        lambda statement: session.sql(statement).collect(),
    )


def spark():
    from pyspark.sql import SparkSession

    return on_session(SparkSession.builder.getOrCreate())


def sail():
    from pysail.spark import SparkConnectServer
    from pyspark.sql import SparkSession

    sail.server = SparkConnectServer("127.0.0.1", 0)
    sail.server.start(background=True)
    host, port = sail.server.listening_address
    return on_session(SparkSession.builder.remote(f"sc://{host}:{port}").getOrCreate())


def duckdb():
    import duckdb

    database = duckdb.connect(config={**NO_DOWNLOADS, "threads": 2, "memory_limit": "8GiB"})
    return (
        lambda name, path: database.read_parquet(path).create_view(name),
        lambda statement: database.execute(statement).fetchall(),
    )


def run_suite(register, run, suite):
    for name, path in suite["tables"].items():
        register(name, path)
    found = {}
    for name, statements in suite["queries"].items():
        start = time.perf_counter()
        results = [run(statement) for statement in statements]
        seconds = time.perf_counter() - start
        # Sail answers a command with a row.
        results = [rows for rows, text in zip(results, statements) if not text.lower().startswith(("create", "drop"))]
        answer = [[["NULL" if cell is None else str(cell) for cell in row] for row in rows] for rows in results if rows]
        found[name] = {"seconds": seconds, "answer": answer}
    return found


if sys.argv[1] == "dsdgen":
    dsdgen(*sys.argv[2:])
else:
    engine = {"spark": spark, "sail": sail, "duckdb": duckdb}[sys.argv[1]]()
    print(json.dumps([run_suite(*engine, suite) for suite in json.load(open(sys.argv[2]))]), flush=True)
