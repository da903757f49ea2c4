/** From whatever was thrown to a failure that the scheduler can act on and a user can read. */
import { inspect } from "node:util";
import { codeOf, type ErrorInfo, KindlingError } from "../../shared/errors.ts";
import { namingFullDisk } from "../../shared/full-disk.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Failure } from "../../shared/protocol/messages.ts";
import { redacted } from "../../shared/redaction/passwords.ts";
import { shortened } from "../../shared/redaction/redactor.ts";
import { DiskShareExceeded } from "./disk-share.ts";
import { programIfLoaded } from "./program/load.ts";

/** An object that the run made for itself is gone or damaged, and can be made again. */
export class InputLost extends KindlingError {
  readonly location: string;

  constructor(location: string, how = "it is gone") {
    super("FETCH_FAILED", `Cannot read ${location}: ${how}.`);
    this.location = location;
  }
}

/** A library found the task's memory too small, before the process did. The task runs again with more. */
export class OutOfMemory extends KindlingError {
  constructor(message: string) {
    super("MEMORY_LIMIT_EXCEEDED", message);
  }
}

/** A server that the task uses is out of reach or busy. The task is tried again. */
export class Unavailable extends KindlingError {}

/** What an action rejects with. Its message already names the user's line. */
export class JobError extends KindlingError {
  readonly failure: Failure;

  constructor(failure: Failure) {
    const { code, message, stack } = failure.error;
    super(code, message);
    this.failure = failure;
    this.stack = `${this.name}: ${message}${stack ? `\n${stack.replace(/^/gm, "    ")}` : ""}`;
  }
}

const notes = new WeakMap<object, string>();

/** Returns what to throw. Its failure's message ends in the note, and the error itself stays as the program made it. */
export function withNote(thrown: unknown, note: string): unknown {
  const error = thrown instanceof Object ? thrown : new Error(String(thrown));
  notes.set(error, note);
  return error;
}

const clipped = (text: string): string => shortened(text, LIMITS.errorChars);

/** The error and its causes. */
function chainOf(error: unknown): unknown[] {
  const chain = [error];
  for (let link = error; link instanceof Error && link.cause !== undefined && chain.length < 5; link = link.cause)
    chain.push(link.cause);
  return chain;
}

function describe(error: unknown): string {
  if (error instanceof KindlingError) return error.message;
  const texts = chainOf(error).map((link) =>
    link instanceof Error ? `${link.name}: ${link.message}` : typeof link === "string" ? link : inspect(link),
  );
  return texts.join("\nCaused by: ");
}

function isPassing(error: unknown): boolean {
  if (error instanceof DiskShareExceeded) return false;
  // A disk may have room again when other tasks have ended, and another worker has a disk of its own.
  if (error instanceof KindlingError)
    return error instanceof Unavailable || ["STORAGE_UNAVAILABLE", "DISK_FULL"].includes(error.code);
  return chainOf(error).some(
    (link) => link instanceof Error && ("syscall" in link || codeOf(link)?.startsWith("UND_ERR")),
  );
}

/** `code` is for an error that is not Kindling's own, and `site` for one whose stack holds none of the user's lines. */
export function failureOf(cause: unknown, code: string, site?: string): Failure {
  const thrown = namingFullDisk(cause);
  if (thrown instanceof JobError) return thrown.failure;
  const frames = programIfLoaded()?.positions.ownFrames((thrown instanceof Error && thrown.stack) || "") ?? [];
  const place = frames[0]?.place ?? site;
  const message = clipped(redacted(describe(thrown)));
  const isPlaced = place === undefined || (thrown instanceof KindlingError && / at \S+:\d+/.test(message));
  const note = notes.get(Object(cause));
  const error: ErrorInfo = {
    code: thrown instanceof KindlingError ? thrown.code : code,
    message: (isPlaced ? message : `${message} (at ${place})`) + (note ? `\n${note}` : ""),
    stack: clipped(frames.map(({ text }) => text).join("\n")) || undefined,
  };
  if (thrown instanceof InputLost) return { kind: "inputLost", error, location: thrown.location };
  if (thrown instanceof OutOfMemory) return { kind: "memory", error };
  return { kind: isPassing(thrown) ? "passing" : "user", error };
}

/** What an action that was called at `site` rejects with, given what it threw on the driver. */
export const jobErrorOf = (thrown: unknown, site: string): JobError =>
  thrown instanceof JobError ? thrown : new JobError(failureOf(thrown, "PROGRAM_FAILED", site));
