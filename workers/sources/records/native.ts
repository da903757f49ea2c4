/**
 * Clean blocks are read by DuckDB, some ten times faster than by JavaScript. It gives each field as text, and casts
 * those whose form leaves no doubt; the format's own reader gets the others. If anything at all fails, nothing of the
 * block is kept, and JavaScript reads it and says what is malformed.
 */

import { rm, writeFile } from "node:fs/promises";
import { KIB } from "../../../shared/units.ts";
import type { Options } from "../../sql/common/options.ts";
import type { KernelSession } from "../../sql/connector/kernel.ts";
import { duckType, stringSql } from "../../sql/dialect/sql-types.ts";
import { zoneOf } from "../../sql/time/zones.ts";
import * as T from "../../sql/types/data-type.ts";
import type { NativeField, RecordReader } from "./records.ts";

/** Below this, a statement costs more than it saves. */
export const LEAST_NATIVE_BYTES = 32 * KIB;

const CLOCK = "[0-9]{4}-[0-9]{2}-[0-9]{2}[ T]([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]([.][0-9]{1,6})?";

/** Returns a condition that holds only if `value`, which is DuckDB's cast of `text`, is also Spark's reading of it. */
function sureSql(text: string, value: string, type: T.DataType, options: Options, timeZone: string): string {
  const comesBack = `CAST(${value} AS VARCHAR) = ${text}`;
  const matches = (pattern: string): string => `(${value} IS NOT NULL AND regexp_full_match(${text}, '${pattern}'))`;
  // The round trip is tried first, since matching a pattern takes three times as long.
  const isClock = (pattern: string): string =>
    `CASE WHEN strlen(${text}) = 19 AND ${comesBack} THEN true ELSE ${matches(pattern)} END`;
  if (T.isIntegral(type) || type.kind === "boolean") return comesBack;
  if (T.isNumeric(type) && ["locale", "nanvalue", "positiveinf", "negativeinf"].some((name) => options.has(name)))
    return "false";
  switch (type.kind) {
    case "string":
      return `${text} IS NOT NULL`;
    case "double":
    case "float":
      return `(isfinite(${value}) AND NOT contains(${text}, '_') AND NOT contains(${text}, '+-'))`;
    case "decimal":
      return `CASE WHEN ${comesBack} THEN true ELSE ${matches(`-?[0-9]+([.][0-9]{0,${type.scale}})?`)} END`;
    case "date":
      return options.has("dateformat") ? "false" : `(strlen(${text}) = 10 AND ${comesBack})`;
    case "timestamp":
      if (options.has("timestampformat")) return "false";
      return zoneOf(options.get("timezone") ?? timeZone).fixedOffset === 0
        ? isClock(`${CLOCK}Z?`)
        : matches(`${CLOCK}Z`);
    default:
      return type.kind === "timestamp_ntz" && !options.has("timestampntzformat") ? isClock(CLOCK) : "false";
  }
}

export interface NativeBlock {
  readonly from: string;
  /** For each field, a condition that holds if the field is NULL or plainly of its type. */
  readonly tests: readonly string[];
  values(): string[];
}

export async function nativeBlock(
  bytes: Buffer,
  { native }: RecordReader,
  types: readonly T.DataType[],
  options: Options,
  kernel: KernelSession,
  path: string,
): Promise<NativeBlock | undefined> {
  const select = bytes.length >= LEAST_NATIVE_BYTES ? native?.select(bytes, stringSql(path)) : undefined;
  if (!native || select === undefined) return undefined;
  // Overwriting a file makes some file systems flush it.
  await rm(path, { force: true });
  await writeFile(path, bytes);
  const fieldAt = (index: number): NativeField => native.fields[index] as NativeField;
  const sure = types.map((type, at) => sureSql(`x${at}`, `v${at}`, type, options, kernel.settings.timeZone));
  const texts = types.map((_, at) => `t${at}, ${fieldAt(at).textSql(`t${at}`)} AS x${at}`);
  const casts = types.map(
    (type, at) => `TRY_CAST(${sure[at] === "false" ? "NULL" : `x${at}`} AS ${duckType(type)}) AS v${at}`,
  );
  const cellOf = (type: T.DataType, at: number): string =>
    type.kind === "string" && fieldAt(at).textSql("t") === "t"
      ? `t${at}`
      : `CASE WHEN t${at} IS NULL OR ${sure[at]} THEN v${at} ELSE ${kernel.callOf(fieldAt(at).read, `t${at}`, type)} END`;
  return {
    from: `(SELECT *, ${casts} FROM (SELECT ${texts} FROM (${select}) AS r(${types.map((_, at) => `t${at}`)})))`,
    tests: sure.map((test, at) => `(t${at} IS NULL OR ${test})`),
    values: () => types.map(cellOf),
  };
}
