import { OrderlyError } from "../../../shared/errors.ts";
import { shortened } from "../../../shared/redaction/redactor.ts";

/** An error whose code is one of Spark's error conditions. */
export class SqlError extends OrderlyError {
  /** Whether the message already ends with a position in the SQL text. */
  hasPosition = false;
}

export function fail(code: string, message: string): never {
  throw new SqlError(code, message);
}

/** Refuses a feature that Spark has and Kindling lacks. Use `fail` for what is an error in both. */
export const unsupported = (what: string): never => fail("UNSUPPORTED_FEATURE", `Kindling does not support ${what}.`);

/** Adds the line and column to an error that has none yet, so the innermost position wins. */
export function withPosition(error: unknown, at: string | undefined): unknown {
  if (error instanceof SqlError && !error.hasPosition && at !== undefined) {
    error.hasPosition = true;
    error.message += ` (${at})`;
  }
  return error;
}

/** Returns the result of `work`, or `undefined` if it throws a `SqlError`. Any other error is thrown on. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}

export const quoted = (...parts: readonly string[]): string =>
  parts.map((part) => `\`${part.replaceAll("`", "``")}\``).join(".");

export const quotedIfNeeded = (name: string): string => (/^[A-Za-z_]\w*$/.test(name) ? name : quoted(name));

/** Quotes a user's value for an error message, and shortens it if it is long. */
export const excerpt = (text: string): string => `'${shortened(text, 200)}'`;
