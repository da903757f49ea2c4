/** The options of readers and writers. As in Spark, their names ignore case. */
import { assertNotS3Option } from "../../../shared/storage/s3a/names.ts";
import { excerpt, fail, unsupported } from "../errors.ts";
import {
  ANY_TEXT,
  COUNT,
  checkedAgainst,
  each,
  FLAG,
  type OptionTable,
  only,
  TEXT_OPTIONS,
} from "../functions/formats/text-option-names.ts";
import type { Options } from "../functions/formats/text-options.ts";

export { invalidOption } from "../functions/formats/text-option-names.ts";

const FORMATS = ["parquet", "csv", "json", "text", "libsvm", "jdbc"] as const;
export type Format = (typeof FORMATS)[number];

const OPTIONS: OptionTable = {
  ...TEXT_OPTIONS,
  ...each(FLAG, "recursiveFileLookup mergeSchema wholetext truncate pushDownPredicate preferTimestampNTZ"),
  ...each(COUNT, "skipRows maxRecordsPerFile numPartitions fetchsize batchsize queryTimeout numFeatures"),
  ...each(
    ANY_TEXT,
    `path basePath pathGlobFilter partitionOverwriteMode url dbtable query user password partitionColumn lowerBound
    upperBound customSchema sessionInitStatement isolationLevel createTableOptions createTableColumnTypes upsertKeys
    vectorType datetimeRebaseMode int96RebaseMode`,
  ),
  // These tune Spark, and change no answer here.
  ...each(ANY_TEXT, "driver pushDownLimit pushDownAggregate pushDownOffset"),
  ...each(only("false"), "ignoreCorruptFiles ignoreMissingFiles cascadeTruncate"),
  ...each(only(""), "modifiedBefore modifiedAfter"),
};

/** It is read and written by the streaming library, and has options of its own. */
export const isKafka = (format: string): boolean => format.toLowerCase() === "kafka";

export function formatNamed(given: string): Format {
  if (isKafka(given)) unsupported("a table of the catalog in Kafka. Use read, readStream, write or writeStream");
  const name = given.toLowerCase().replace(/^org\.apache\.spark\.sql\./, "");
  return (
    FORMATS.find((format) => format === name) ??
    fail("DATA_SOURCE_NOT_FOUND", `Kindling has no format ${excerpt(given)}. It has ${FORMATS.join(", ")}, kafka.`)
  );
}

/** An option of another format is ignored, as in Spark. One that no format has is more likely a slip, and is refused. */
export function checkedOptions(given: Readonly<Record<string, string>> = {}): Options {
  for (const key of Object.keys(given)) assertNotS3Option(key);
  return checkedAgainst(OPTIONS, Object.entries(given));
}

export const countOf = (options: Options, name: string): number => Number(options.get(name) ?? 0);
