import { KindlingError, messageOf } from "../../../shared/errors.ts";
import { diskFull, temporaryDiskFull } from "../../../shared/full-disk.ts";
import { shortened } from "../../../shared/redaction/redactor.ts";
import { DiskShareExceeded } from "../../engine/disk-share.ts";
import type { Task } from "../../engine/executor/task.ts";
import { OutOfMemory } from "../../engine/failures.ts";
import { SqlError } from "../common/errors.ts";
import { stringSql } from "../dialect/sql-types.ts";

const OVERFLOWS = "A result overflows its type. Use a wider type, or a try_ function to get NULL instead.";

const KNOWN_ERRORS: readonly (readonly [RegExp, code: string, message: string])[] = [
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
  [/memory exhausted|Max expression depth/, "QUERY_TOO_DEEP", "The query is nested too deeply."],
  [
    /^(Not implemented|Binder).*(correlat|[Ss]ubquer|LATERAL|lateral)/,
    "UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY",
    "A subquery uses the outer query's columns in a place where they are not supported.",
  ],
];

const DAMAGED =
  /[Pp]arquet|TProtocolException|ailed to read|don't know what type|[Dd]ecompress|[Oo]ut of buffer|[Ii]nvalid (string|unicode)|decode|corrupt/;

/** Returns SQL that fails with this error for each row that reaches it. */
export const failureSql = (code: string, message: string): string => `error(${stringSql(`[${code}] ${message}`)})`;

export const queryOutOfMemory = (): Error => new OutOfMemory("A query needed more memory than its task has.");

export const isResourceError = (error: unknown): boolean =>
  /^(Out of Memory|IO Error|FATAL|INTERNAL)/.test(messageOf(error));

/** `files` maps the local path of each of the user's files that the statement reads to its location. */
function damagedFileError(text: string, files: ReadonlyMap<string, string>): Error {
  const named = [...files].find(([path]) => text.includes(`"${path}"`))?.[1];
  const [first, ...others] = named ? [named] : new Set(files.values());
  const which =
    others.length === 0 ? first : `One of ${others.length + 1} files (${[first, ...others.slice(0, 9)].join(", ")})`;
  return new SqlError("FAILED_READ_FILE", `${which} is damaged, or holds a string that is not UTF-8.`);
}

/**
 * Turns an error of DuckDB's into Spark's. DuckDB's message is about SQL that the user has not written, so it goes to
 * the log at most.
 */
export function translateError(error: unknown, files: ReadonlyMap<string, string>, task: Task): Error {
  const text = messageOf(error);
  const [, ownCode, ownMessage] = /^Invalid Input Error: \[([A-Z_.]+)\] (.*)/.exec(text) ?? [];
  if (ownCode && ownMessage) return new SqlError(ownCode, ownMessage);
  // DuckDB reports a lack of memory when it may spill no more.
  if (/^Out of Memory.*max_temp_directory_size/s.test(text))
    return task.disk.limitBytes === Infinity ? temporaryDiskFull() : new DiskShareExceeded(task.disk.limitBytes);
  if (/^IO Error.*(No space left on device|Dis[ck] quota exceeded)/.test(text)) {
    const path = /"(\/.*)"/.exec(text)?.[1];
    return path === undefined || path.startsWith(task.localFolder) ? temporaryDiskFull() : diskFull(path);
  }
  if (files.size > 0 && DAMAGED.test(text.split("\n")[0] as string) && !/^(Binder|Parser)/.test(text))
    return damagedFileError(text, files);
  if (/^Out of Memory/.test(text)) return queryOutOfMemory();
  if (/^IO Error/.test(text))
    return new KindlingError("STORAGE_UNAVAILABLE", "A query could not use the worker's disk.");
  const [, code, message] = KNOWN_ERRORS.find(([pattern]) => pattern.test(text.split("\n")[0] as string)) ?? [];
  if (code && message) return new SqlError(code, message);
  console.error(`The SQL kernel failed: ${shortened(text, 2000)}`);
  return new KindlingError(
    "INTERNAL_ERROR",
    "Kindling could not run this query. The app's log has the details; please report them.",
  );
}
