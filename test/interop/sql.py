# Runs each statement of a JSON file, and prints what spark-sql would, or the error's condition.
# A query that is given as {"schemaOf": query} is only analyzed.
import json
import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.config("spark.sql.shuffle.partitions", 1).config("spark.sql.session.timeZone", "UTC").getOrCreate()
spark.sparkContext.setLogLevel("OFF")
# Compiling each query to Java takes longer than running it.
spark.conf.set("spark.sql.codegen.wholeStage", False)
spark.conf.set("spark.sql.adaptive.enabled", False)
hive_result = spark._jvm.org.apache.spark.sql.execution.HiveResult


def outcome_of(statement):
    try:
        if isinstance(statement, dict):
            return {"schema": json.loads(spark._jsparkSession.sql(statement["schemaOf"]).schema().json())}
        frame = spark._jsparkSession.sql(statement)
        # Tasks see the session's settings only as properties of the job, which `collect` sets and this path does not.
        for key in ["spark.sql.session.timeZone", "spark.sql.ansi.enabled"]:
            spark.sparkContext.setLocalProperty(key, spark.conf.get(key))
        lines = hive_result.hiveResultString(frame.queryExecution().executedPlan())
        fields = list(frame.schema().fields())
        return {
            "names": [field.name() for field in fields],
            "types": [field.dataType().catalogString() for field in fields],
            "schema": json.loads(frame.schema().json()),
            "rows": [lines.apply(place) for place in range(lines.size())],
        }
    except Exception as error:
        condition = error.getCondition() if hasattr(error, "getCondition") else None
        return {"error": (condition or "UNNAMED").split(".")[0]}


print(json.dumps([outcome_of(statement) for statement in json.load(open(sys.argv[1]))]))
