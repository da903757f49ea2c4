# Prints each setting that Spark declares, under each of its names, with its default or null.
import json
import os
import zipfile
from glob import glob

from pyspark.sql import SparkSession

jvm = SparkSession.builder.getOrCreate()._jvm
scala_object = lambda name: getattr(getattr(jvm, f"{name}$"), "MODULE$")

# A setting is registered when the object that declares it is loaded.
loader = jvm.java.lang.Thread.currentThread().getContextClassLoader()
for path in glob(os.path.join(os.environ["SPARK_HOME"], "jars/spark-*.jar")):
    with zipfile.ZipFile(path) as jar:
        for name in jar.namelist():
            if name.endswith("$.class") and b"ConfigBuilder" in jar.read(name):
                jvm.java.lang.Class.forName(name.removesuffix(".class").replace("/", "."), True, loader)

defaults = {}
for entry in scala_object("org.apache.spark.internal.config.ConfigEntry").listAllEntries().toArray():
    default = entry.defaultValueString()
    for key in [entry.key(), *entry.alternatives().mkString(" ").split()]:
        defaults[key] = None if default.startswith("<") else default

sql_conf = scala_object("org.apache.spark.sql.internal.SQLConf")
removed = sql_conf.removedSQLConfigs().values().iterator()
while removed.hasNext():
    entry = removed.next()
    defaults[entry.key()] = entry.defaultValue()
for key in sql_conf.deprecatedSQLConfigs().keys().mkString(" ").split():
    defaults.setdefault(key, None)
print(json.dumps(defaults))
