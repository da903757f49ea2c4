import { OrderlyError } from "../../../shared/errors.ts";
import { shortened } from "../../../shared/redaction/redactor.ts";

/** An error with one of Spark's conditions as its code. */
export class SqlError extends OrderlyError {
  /** Whether the message says yet where in the text it is. */
  isPlaced = false;
}

export function fail(code: string, message: string): never {
  throw new SqlError(code, message);
}

/** For what Spark does and Kindling does not, as against what is wrong in both. */
export const unsupported = (what: string): never => fail("UNSUPPORTED_FEATURE", `Kindling does not support ${what}.`);

/** Adds the line and column to an error that has none yet, so the innermost place wins. */
export function withPosition(error: unknown, at: string | undefined): unknown {
  if (error instanceof SqlError && !error.isPlaced && at !== undefined) {
    error.isPlaced = true;
    error.message += ` (${at})`;
  }
  return error;
}

/** The result, or `undefined` where there would be a `SqlError`. */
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

/** A user's value inside a message. */
export const excerpt = (text: string): string => `'${shortened(text, 200)}'`;
