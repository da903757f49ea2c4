# Answers POSTs of {conf, statements} with what spark-sql would print for the last statement, or with the first error.
import json
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from pyspark.errors import AnalysisException
from pyspark.sql import SparkSession

SEPARATOR = "\x1e\x1f"
# Compiling each query to Java takes longer than running it.
QUICK = {
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.shuffle.partitions": "1",
    "spark.sql.leafNodeDefaultParallelism": "1",
}
# spark-sql turns the second on too. Without it, dates and times are printed by way of the Julian calendar.
FEATURES = {"spark.sql.timeType.enabled": "true", "spark.sql.datetime.java8API.enabled": "true"}
TASK_SETTINGS = ["spark.sql.session.timeZone", "spark.sql.ansi.enabled", "spark.sql.codegen.factoryMode"]

spark = SparkSession.builder.config(map=QUICK | FEATURES).getOrCreate()
spark.sparkContext.setLogLevel("OFF")
hive_result = spark._jvm.org.apache.spark.sql.execution.HiveResult
sessions = spark._jvm.org.apache.spark.sql.SparkSession


def outcome_of(session, statements):
    try:
        for statement in statements:
            frame = session.sql(statement)
        # Tasks see the session's settings only as properties of the job, which `collect` sets and this path does not.
        for key in TASK_SETTINGS:
            spark.sparkContext.setLocalProperty(key, session.conf().get(key))
        lines = hive_result.hiveResultString(frame.queryExecution().executedPlan())
        return {
            "types": [field.dataType().catalogString() for field in frame.schema().fields()],
            "schema": json.loads(frame.schema().json()),
            "rows": [] if lines.isEmpty() else lines.mkString(SEPARATOR).split(SEPARATOR),
        }
    except Exception as error:
        condition = error.getCondition() if hasattr(error, "getCondition") else None
        return {
            "error": condition or "UNNAMED",
            "message": str(error)[:600],
            "isRejected": isinstance(error, AnalysisException),
        }


class Handler(BaseHTTPRequestHandler):
    """Each connection has a session of its own."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def setup(self):
        super().setup()
        self.session = spark._jsparkSession.newSession()
        sessions.setActiveSession(self.session)

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        for key, value in request["conf"].items():
            self.session.conf().set(key, value)
        reply = json.dumps(outcome_of(self.session, request["statements"])).encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(reply)))
        self.end_headers()
        self.wfile.write(reply)

    def log_message(self, *_):
        pass


server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
print(f"Listening on port {server.server_port}.", flush=True)
server.serve_forever()
