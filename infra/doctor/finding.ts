import { within } from "../../shared/async.ts";
import { messageOf } from "../../shared/errors.ts";
import { formatDuration } from "../../shared/units.ts";

export type Part = "redis" | "storage" | "api" | "scheduler" | "workers" | "job";

export interface Finding {
  readonly part: Part;
  readonly status: "ok" | "warning" | "error";
  /** Whole sentences. Unless all is well, they end with the remedy. */
  readonly message: string;
}

const withStatus =
  (status: Finding["status"]) =>
  (part: Part, message: string): Finding => ({ part, status, message });

export const ok = withStatus("ok");
export const warning = withStatus("warning");
export const failure = withStatus("error");

export const sentenceOf = (cause: unknown): string => messageOf(cause).trim().replace(/\.?$/, ".");

/** A part that hangs is as broken as one that fails, and must not hang its check. */
export async function answer<T>(timeoutMs: number, work: Promise<T>): Promise<T> {
  const answered = await within(
    timeoutMs,
    work.then((value) => ({ value })),
  );
  if (answered) return answered.value;
  throw new Error(`No answer came in ${formatDuration(timeoutMs)}`);
}
