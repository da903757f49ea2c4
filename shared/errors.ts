/** An error as it appears in a reply or inside an app. */
export interface ErrorInfo {
  /** Stable, and Spark's error condition where Spark has one. */
  readonly code: string;
  readonly message: string;
  /** The program's own frames, at their source lines. */
  readonly stack?: string | undefined;
  readonly excerpt?: Excerpt | undefined;
}

/** The program's text around the line that failed. Lines count from 1. */
export interface Excerpt {
  readonly file: string;
  readonly line: number;
  readonly firstLine: number;
  readonly lines: string[];
}

/** Every error that Kindling raises on purpose. Programs may match on `code`. */
export class KindlingError extends Error {
  override readonly name: string = "KindlingError";
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** The `code` of a Kindling or a system error. */
export function codeOf(error: unknown): string | undefined {
  const code = error instanceof Error && "code" in error ? error.code : undefined;
  return typeof code === "string" ? code : undefined;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message || (codeOf(error) ?? error.name) : String(error);
}

export function errorInfo(error: unknown): ErrorInfo {
  return { code: error instanceof KindlingError ? error.code : "INTERNAL_ERROR", message: messageOf(error) };
}

/** For `.catch`: turns errors with one of these codes into `undefined`. */
export function ignoring(...codes: string[]): (error: unknown) => undefined {
  return (error) => {
    if (codes.includes(codeOf(error) ?? "")) return undefined;
    throw error;
  };
}

/** A fault in the data or the query that Kindling's own code has found. It does no harm to the process. */
export class OrderlyError extends KindlingError {}

/** A name that a caller gave, as a message shows it. */
export const shownName = (name: string): string => JSON.stringify(name.slice(0, 100));
