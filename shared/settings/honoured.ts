/** The settings that Kindling follows. docs/settings.md lists them for users. */
import { namesIn } from "../lists.ts";
import { type Conf, invalidValue } from "../protocol/conf.ts";
import { ZoneOffsets, zoneIdOf } from "../zone-offsets.ts";

/** It fails for a value that is not valid. */
type Check = (conf: Conf, key: string) => unknown;

export interface Honoured {
  readonly kind: "honoured";
  readonly check: Check;
  /** What `spark.conf.get` and SET show while it is not set. One that depends on the app has none. */
  readonly fallback: string | undefined;
  /** It is read once, when the app is submitted or starts. */
  readonly isStatic: boolean;
}

const flag: Check = (conf, key) => conf.flag(key);
const count: Check = (conf, key) => conf.count(key);
const number: Check = (conf, key) => conf.number(key);
const bytes: Check = (conf, key) => conf.bytes(key);
const millis: Check = (conf, key) => conf.millis(key);
const anyText: Check = () => {};

const matching =
  (pattern: RegExp, expected: string): Check =>
  (conf, key) =>
    pattern.test(conf.text(key) ?? "") || invalidValue(key, expected, conf.text(key) ?? "");

const oneOf = (words: string): Check =>
  matching(new RegExp(`^(${namesIn(words).join("|")})$`, "i"), `one of ${namesIn(words).join(", ")}`);

const someText = matching(/\S/, "more than white space");
const bytesOrNone: Check = (conf, key) => /^-\d/.test(conf.text(key) ?? "") || conf.bytes(key);
const rebaseMode = oneOf("CORRECTED LEGACY EXCEPTION");

const timeZone: Check = (conf, key) => {
  const name = conf.text(key) ?? "";
  try {
    return new ZoneOffsets(zoneIdOf(name));
  } catch {
    return invalidValue(key, "a time zone, such as America/Los_Angeles or +08:00", name);
  }
};

type Entries = Readonly<Record<string, readonly [Check, fallback?: string]>>;

const OF_SESSION: Entries = {
  "spark.sql.ansi.enabled": [flag, "true"],
  "spark.sql.caseSensitive": [flag, "false"],
  "spark.sql.session.timeZone": [timeZone, "UTC"],
  "spark.sql.mapKeyDedupPolicy": [oneOf("EXCEPTION LAST_WIN"), "EXCEPTION"],
  "spark.sql.legacy.sizeOfNull": [flag, "true"],
  "spark.sql.cteRecursionLevelLimit": [count, "100"],
  "spark.sql.pivotMaxValues": [count, "10000"],
  "spark.sql.variable.substitute": [flag, "true"],
  "spark.sql.columnNameOfCorruptRecord": [someText, "_corrupt_record"],
  "spark.sql.jsonGenerator.ignoreNullFields": [flag, "true"],
  "spark.sql.sources.default": [oneOf("parquet csv json text libsvm jdbc kafka"), "parquet"],
  "spark.sql.sources.partitionOverwriteMode": [oneOf("STATIC DYNAMIC"), "STATIC"],
  "spark.sql.sources.partitionColumnTypeInference.enabled": [flag, "true"],
  "spark.sql.parquet.compression.codec": [oneOf("snappy gzip zstd lz4 lz4_raw none uncompressed"), "snappy"],
  "spark.sql.parquet.mergeSchema": [flag, "false"],
  "spark.sql.parquet.datetimeRebaseModeInRead": [rebaseMode, "CORRECTED"],
  "spark.sql.parquet.int96RebaseModeInRead": [rebaseMode, "CORRECTED"],
  "spark.sql.files.maxRecordsPerFile": [matching(/^-?\d{1,15}$/, "a whole number"), "0"],
  "spark.sql.files.maxPartitionBytes": [bytes, "134217728b"],
  "spark.sql.files.openCostInBytes": [bytes, "4194304b"],
  "spark.sql.shuffle.partitions": [count],
  "spark.sql.autoBroadcastJoinThreshold": [bytesOrNone],
  "spark.sql.adaptive.enabled": [flag, "true"],
  "spark.sql.adaptive.advisoryPartitionSizeInBytes": [bytes],
  "spark.sql.adaptive.coalescePartitions.enabled": [flag, "true"],
  "spark.sql.adaptive.skewJoin.enabled": [flag, "true"],
  "spark.sql.adaptive.skewJoin.skewedPartitionFactor": [number, "5.0"],
  "spark.sql.adaptive.skewJoin.skewedPartitionThresholdInBytes": [bytes, "64MB"],
  "spark.sql.optimizer.excludedRules": [anyText],
  "spark.sql.streaming.checkpointLocation": [someText],
  "spark.sql.streaming.minBatchesToRetain": [count],
  "spark.sql.streaming.multipleWatermarkPolicy": [oneOf("min max"), "min"],
  "spark.sql.streaming.noDataMicroBatches.enabled": [flag, "true"],
  "spark.sql.streaming.schemaInference": [flag, "false"],
  "spark.streaming.backpressure.enabled": [flag, "true"],
  "spark.streaming.backpressure.initialRate": [count],
  "spark.app.name": [anyText],
  "kindling.sql.forceExchanges": [flag, "false"],
  "kindling.sql.oneTaskBytes": [bytes],
  "kindling.sql.rescanHintBytes": [bytes],
  "kindling.sql.reuseShuffles": [flag, "true"],
  "kindling.streaming.retryTimeout": [millis],
  "kindling.streaming.smallStateRows": [count],
};

const OF_APP: Entries = {
  "spark.sql.warehouse.dir": [someText],
  "spark.hadoop.mapreduce.fileoutputcommitter.marksuccessfuljobs": [flag, "true"],
  "spark.default.parallelism": [count],
  "spark.cores.max": [count],
  "spark.driver.maxResultSize": [bytes],
  "spark.driver.memory": [bytes],
  "spark.executor.cores": [count],
  "spark.executor.instances": [count],
  "spark.executor.memory": [bytes],
  "spark.files": [anyText],
  "spark.speculation": [flag, "false"],
  "spark.speculation.minTaskRuntime": [millis],
  "spark.speculation.multiplier": [number],
  "spark.speculation.quantile": [number],
  "spark.streaming.kafka.maxRatePerPartition": [number],
  "spark.submit.deployMode": [oneOf("cluster client")],
  "spark.task.cpus": [count],
  "spark.task.maxFailures": [count],
  "spark.yarn.maxAppAttempts": [count],
  "spark.yarn.queue": [anyText],
  "spark.yarn.submit.waitAppCompletion": [flag],
  "kindling.session.idleTimeout": [millis],
  "kindling.streaming.maxDelay": [millis],
};

const listed = (entries: Entries, isStatic: boolean): [string, Honoured][] =>
  Object.entries(entries).map(([key, [check, fallback]]) => [key, { kind: "honoured", check, fallback, isStatic }]);

export const HONOURED: ReadonlyMap<string, Honoured> = new Map([...listed(OF_SESSION, false), ...listed(OF_APP, true)]);
