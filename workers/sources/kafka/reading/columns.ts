import * as T from "../../../sql/types/data-type.ts";

/** The columns of Spark's Kafka source, in its order. */
export const COLUMNS = {
  key: T.BINARY,
  value: T.BINARY,
  topic: T.STRING,
  partition: T.INT,
  offset: T.BIGINT,
  timestamp: T.TIMESTAMP,
  timestampType: T.INT,
  headers: T.arrayOf(T.recordOf({ key: T.STRING, value: T.BINARY })),
} as const;

export type ColumnName = keyof typeof COLUMNS;
