import { globSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { checkSettings } from "../../shared/settings/check.ts";
import { HONOURED } from "../../shared/settings/honoured.ts";
import { knownSettings } from "../../shared/settings/table.ts";

const refusalOf = (conf) => {
  try {
    checkSettings(conf);
  } catch ({ code, message }) {
    return `${code} ${message}`;
  }
};
const pairsIn = (text) =>
  text
    .trim()
    .split(/\s+/)
    .map((pair) => pair.split(/=(.*)/, 2));

test("what everyday jobs set is accepted, with keys of their own", () => {
  const everyday = pairsIn(`spark.master=yarn spark.serializer=org.apache.spark.serializer.KryoSerializer
    spark.sql.adaptive.enabled=TRUE spark.sql.adaptive.localShuffleReader.enabled=false spark.dynamicAllocation.enabled=true
    spark.sql.execution.arrow.pyspark.enabled=true spark.executor.memoryOverhead=2g spark.executorEnv.PYTHONHASHSEED=0
    spark.sql.autoBroadcastJoinThreshold=-1 spark.sql.legacy.timeParserPolicy=corrected spark.sql.crossJoin.enabled=true
    spark.sql.parquet.int96RebaseModeInWrite=CORRECTED spark.sql.legacy.parquet.datetimeRebaseModeInWrite=CORRECTED
    spark.sql.legacy.viewSchemaBindingMode=true spark.sql.catalogImplementation=hive spark.sql.session.timeZone=PST
    spark.sql.extensions=io.delta.sql.DeltaSparkSessionExtension spark.sql.catalog.spark_catalog.type=hive
    spark.sql.catalog.glue_catalog=org.apache.iceberg.spark.SparkCatalog spark.databricks.delta.optimizeWrite.enabled=true
    spark.hadoop.mapreduce.fileoutputcommitter.algorithm.version=2 spark.hadoop.fs.s3a.connection.maximum=100
    hive.exec.dynamic.partition.mode=nonstrict spark.driver.extraJavaOptions=-Duser.timezone=UTC spark.yarn.jar=a
    spark.kubernetes.driver.label.team=a spark.shuffle.io.maxRetries=9 spark.yarn.executor.memoryOverhead=512
    spark.myapp.input=a spark.myapp.name=a spark.app.date=a spark.app.env=a spark.file=a spark.job.queue=a spark_files=a
    session.timeZone=a day=a kindling.myapp.input=a`);
  for (const [key, value] of everyday) expect(refusalOf({ [key]: value }), key).toBeUndefined();
  const bothZones = { "spark.driver.extraJavaOptions": "-Duser.timezone=CET", "spark.sql.session.timeZone": "CET" };
  expect(refusalOf(bothZones)).toBeUndefined();
});

test.each(
  pairsIn(`spark.sql.files.ignoreCorruptFiles=true spark.files.ignoreMissingFiles=true
    spark.sql.legacy.timeParserPolicy=LEGACY spark.sql.legacy.followThreeValuedLogicInArrayExists=false
    spark.sql.parquet.datetimeRebaseModeInWrite=LEGACY spark.sql.parquet.outputTimestampType=TIMESTAMP_MILLIS
    spark.sql.groupByAliases=maybe spark.sql.extensions=com.example.RowFilters spark.sql.cteRecursionRowLimit=10
    spark.hadoop.textinputformat.record.delimiter=; mapreduce.input.fileinputformat.input.dir.recursive=true
    spark.executorEnv.REGION=eu spark.redaction.regex=pin spark.sql.redaction.string.regex=card
    spark.hive.metastore.uris=thrift://hive:9083 spark.driver.extraJavaOptions=-Duser.timezone=Asia/Tokyo`),
)("%s=%s is refused by name", (key, value) => {
  expect(refusalOf({ [key]: value })).toContain(`UNSUPPORTED_FEATURE conf: Kindling does not support ${key}`);
});

test("a refusal does not show a value that may hold a password", () => {
  expect(refusalOf({ "javax.jdo.option.ConnectionURL": "jdbc:mysql://ann:hunter2@db" })).toMatch(/^UNS(?!.*hunter2)/);
});

test.each(
  pairsIn(`spark.sql.ansi.enabled=yes spark.sql.session.timeZone=Mars/Olympus spark.sql.shuffle.partitions=0
    spark.sql.sources.partitionOverwriteMode='dynamic' spark.sql.sources.default=delta spark.sql.files.maxPartitionBytes=lots
    spark.sql.parquet.compression.codec=lzo kindling.session.idleTimeout=soon`),
)("%s=%s is not valid", (key, value) => {
  expect(refusalOf({ [key]: value })).toContain(`INVALID_CONF_VALUE conf: ${key} must be`);
});

test.each(
  pairsIn(`spark.sql.sources.partitionOverwritemode=spark.sql.sources.partitionOverwriteMode
    spark.sql.source.partitionOverrideMode=spark.sql.sources.partitionOverwriteMode
    spark.sql.sources.partition.overwrite.mode=spark.sql.sources.partitionOverwriteMode
    spark.sql.partitionOverwriteMode=spark.sql.sources.partitionOverwriteMode spark.sql.ansi.enalbed=spark.sql.ansi.enabled
    sprak.sql.session.timeZone=spark.sql.session.timeZone spark.sql.caseSensitive.enabled=spark.sql.caseSensitive
    spark.sql.files.ignoreCorruptFile=spark.sql.files.ignoreCorruptFiles spark.executer.memory=spark.executor.memory
    spark.Serializer=spark.serializer kindling.sql.forceExchange=kindling.sql.forceExchanges
    kindling.session.timeout=kindling.session.idleTimeout`),
)("%s is taken for %s", (typed, meant) => {
  expect(refusalOf({ [typed]: "true" })).toBe(
    `INVALID_CONF_KEY conf: There is no setting "${typed}". Did you mean "${meant}"?`,
  );
});

test("a setting in another case is never taken for a key of the user's", () => {
  const keys = [...knownSettings().keys()].filter((key) => key.includes(".") && !key.endsWith("*"));
  expect(keys.filter((key) => !refusalOf({ [key.toUpperCase()]: "" })?.includes(`mean "${key}"`))).toEqual([]);
});

test("the settings that the source reads are those that the table calls honoured", () => {
  const source = globSync("{api,infra,shared,workers}/**/*.ts")
    .filter((file) => !file.startsWith("shared/settings/"))
    .map((file) => readFileSync(file, "utf8"))
    .join("\n");
  const read = source.matchAll(
    /(?:\.(?:text|flag|count|number|bytes|millis)|confValue)\("((?:spark|kindling)\.[\w.]+)"/g,
  );
  expect(Array.from(read, ([, key]) => key).filter((key) => !HONOURED.has(key))).toEqual([]);
  // Some are put together from parts.
  const isRead = (key) =>
    source.includes(`"${key}"`) ||
    source.includes(`"${key.replace(/^spark\.sql\.(adaptive|parquet)\.|InRead$/g, "")}"`);
  expect([...HONOURED.keys()].filter((key) => !isRead(key))).toEqual([]);
});
