import { spawn } from "node:child_process";
import { once } from "node:events";
import { pipeline } from "node:stream/promises";
import { inBackground } from "../../../shared/async.ts";
import { codeOf, ignoring, messageOf } from "../../../shared/errors.ts";
import { portable } from "../../engine/closures/portable.ts";
import type { Batches } from "../../engine/executor/task.ts";
import { type Call, check, misuse } from "../common/arguments.ts";
import type { PartitionTransform } from "../plans/dataset.ts";
import { linesOf } from "./lines.ts";
import { textOf } from "./save.ts";

export interface PipeOptions {
  /** Added to the executor's environment. */
  readonly env?: Readonly<Record<string, string>> | undefined;
  /** Whether an exit code other than 0 fails the task. True by default. */
  readonly checkCode?: boolean | undefined;
}

const WORD = /(?:[^\s"'\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+/gs;

/** Splits at spaces, minding quotes and backslashes. No shell is involved, so nothing is expanded. */
export function wordsOf(call: Call, command: string | readonly string[]): readonly string[] {
  const unquoted = (word: string): string =>
    word.replace(
      /\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/gs,
      (_, escaped?: string, single?: string, double = "") => escaped ?? single ?? double.replace(/\\(["\\])/g, "$1"),
    );
  const words = typeof command === "string" ? (command.match(WORD) ?? []).map(unquoted) : command;
  const isWhole = typeof command !== "string" || command.replace(WORD, "").trim() === "";
  check(
    call,
    isWhole && Array.isArray(words) && words.length > 0 && words.every((word) => typeof word === "string"),
    "a command, with its quotes closed",
    command,
  );
  return words;
}

export const piping = portable(
  "rdd.piping",
  (
    call: Call,
    [file = "", ...args]: readonly string[],
    options: PipeOptions,
    shown: string = file,
  ): PartitionTransform<string> =>
    async function* ([input], task) {
      const child = spawn(file, args, { env: { ...process.env, ...options.env }, stdio: ["pipe", "pipe", "inherit"] });
      task.cleanups.push(() => child.kill("SIGKILL"));
      await once(child, "spawn").catch((error: unknown) => {
        if (codeOf(error) !== "ENOENT" && codeOf(error) !== "EACCES") throw error;
        throw misuse(call, `cannot run "${file}": ${messageOf(error)}.`, "PIPE_FAILED");
      });
      const exited = once(child, "exit");
      // A command such as `head` may stop reading before the end.
      const fed = inBackground(
        pipeline(textOf(input as Batches<unknown>), child.stdin).catch(
          ignoring("EPIPE", "ERR_STREAM_PREMATURE_CLOSE", "ERR_STREAM_DESTROYED"),
        ),
      );
      yield* linesOf(child.stdout, { source: `the output of "${file}"` });
      await fed;
      const [code, signal] = await exited;
      if (signal !== null || (code !== 0 && options.checkCode !== false)) {
        throw misuse(
          call,
          `ran "${shown}", which ended with ${signal ?? `code ${code}`}. Its error output is in the app's log.`,
          "PIPE_FAILED",
        );
      }
    },
);
