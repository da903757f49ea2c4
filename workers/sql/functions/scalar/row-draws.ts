/**
 * The functions by which `randomSplit` draws rows, and `approx_count_distinct` hashes values. They have no JavaScript,
 * since DuckDB's hash has none, and their arguments are always columns.
 */
import * as T from "../../types/data-type.ts";
import { ANY, type FunctionTable, fn } from "../core/definition.ts";

function onlyInDuckDb(): never {
  throw new Error("A row's draw can only be computed by DuckDB");
}

const ONLY_SQL = { nulls: "passed", isVolatile: true } as const;

export const ROW_DRAWS: FunctionTable = {
  /**
   * Equal rows get the same hash. DuckDB's hash of a list ignores zeros at its start, so a user-defined type's length
   * is hashed too.
   */
  $row_hash: fn([ANY], T.BIGINT, onlyInDuckDb, {
    ...ONLY_SQL,
    rest: ANY,
    sql: ({ args }) => {
      const hashes = args.map(({ type }, at) => {
        const list = T.userTypeOf(type)?.sqlType.fields.findLastIndex((field) => field.type.kind === "array") ?? -1;
        return list >= 0 ? `hash(list_transform([$${at}], lambda v: row(len(v.f${list}), v)))` : `hash($${at})`;
      });
      return `(hash([1, ${hashes}]) >> 1)::BIGINT`;
    },
  }),
  /** Gives each value that is not NULL one of so many buckets. */
  $hashBucket: fn([ANY, T.INT], T.INT, onlyInDuckDb, {
    sql: `CASE WHEN $0 IS NOT NULL THEN CAST((hash($0) >> 1)::BIGINT % $1 AS INTEGER) END`,
  }),
  /** Gives each value a number from 0 up to 1, which does not depend on its bucket. */
  $hashFraction: fn([ANY], T.DOUBLE, onlyInDuckDb, { sql: `((hash(hash($0)) >> 11)::DOUBLE / ${2 ** 53})` }),
  /** Draws a number from 0 up to 1, from a row's hash, its number among the rows with that hash, and a seed. */
  $row_draw: fn([T.BIGINT, T.BIGINT, T.DOUBLE], T.DOUBLE, onlyInDuckDb, {
    ...ONLY_SQL,
    sql: `((hash(hash($0, $1, $2)) >> 11)::DOUBLE / ${2 ** 53})`,
  }),
};
