/** What deals rows out to folds. Programs reach it through `kindling/ml`. */
import { hash } from "node:crypto";
import { serialize } from "node:v8";
import { BIGINT } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { ANY, fn, type Table } from "../definition.ts";

export const SCATTER: Table = {
  // Any good hash that is not negative will do, and DuckDB's is far faster than Spark's in JavaScript. The two here differ,
  // so the call is volatile, which keeps it from being folded.
  $scatter: fn([ANY], BIGINT, (value: Value) => hash("sha1", serialize(value), "buffer").readBigUInt64LE() >> 1n, {
    isVolatile: true,
    sql: "CAST(hash(hash($0)) >> 1 AS BIGINT)",
  }),
};
