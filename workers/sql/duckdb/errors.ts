import { KindlingError } from "../../../shared/errors.ts";
import { OutOfMemory } from "../../engine/failures.ts";
import { SqlError } from "../errors.ts";

const OVERFLOWS = "A result overflows its type. Use a wider type, or a try_ function to get NULL instead.";

const KNOWN: readonly (readonly [RegExp, code: string, message: string])[] = [
  [
    /More than one row returned by a subquery/,
    "SCALAR_SUBQUERY_TOO_MANY_ROWS",
    "A subquery that is used as a value returned more than one row.",
  ],
  [
    /^(Out of Range|Conversion).*(DECIMAL|decimal)/,
    "NUMERIC_VALUE_OUT_OF_RANGE",
    "A decimal result has more digits than its type allows.",
  ],
  [/^Out of Range.* of INT(8|16) /, "BINARY_ARITHMETIC_OVERFLOW", OVERFLOWS],
  [/^Out of Range|[Oo]verflow/, "ARITHMETIC_OVERFLOW", OVERFLOWS],
  [
    /[Pp]arquet|TProtocolException|failed to read|don't know what type|[Dd]ecompress/,
    "FAILED_READ_FILE",
    "A Parquet file is damaged, or does not have the columns and types of the others.",
  ],
  [/memory exhausted|Max expression depth/, "QUERY_TOO_DEEP", "The query is nested too deeply."],
  [
    /^(Not implemented|Binder).*(correlat|[Ss]ubquer|LATERAL|lateral)/,
    "UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY",
    "A subquery uses the outer query's columns in a place where they are not supported.",
  ],
];

/** DuckDB's own words are about SQL that the user has not written, so they go to the log at most. */
export function translated(error: unknown): Error {
  const text = error instanceof Error ? error.message : String(error);
  if (/^Out of Memory/.test(text)) return new OutOfMemory("A query needed more memory than its task has.");
  if (/^IO Error/.test(text))
    return new KindlingError("STORAGE_UNAVAILABLE", "A query could not use the worker's disk. It may be full.");
  const [, code, message] = KNOWN.find(([pattern]) => pattern.test(text.split("\n")[0] as string)) ?? [];
  if (code && message) return new SqlError(code, message);
  console.error(`The SQL kernel failed: ${text.slice(0, 2000)}`);
  return new KindlingError(
    "INTERNAL_ERROR",
    "Kindling could not run this query. The app's log has the details; please report them.",
  );
}
