import { createInterface } from "node:readline";
import { buffer } from "node:stream/consumers";
import { KindlingClient, type SqlSession } from "../../shared/client/client.ts";
import { errorInfo, KindlingError } from "../../shared/errors.ts";
import { decodeText } from "../../shared/text.ts";
import { attempt } from "../../workers/sql/common/errors.ts";
import { splitStatements, tokenize } from "../../workers/sql/syntax/lexer.ts";
import { readText } from "../config/read-file.ts";
import { startOwnPlatform } from "../embedded/platform.ts";
import { defaultUser, storeOwnSecrets } from "./caller.ts";
import type { AppOptions, PlatformOptions, RemoteOptions } from "./options.ts";
import { printError } from "./output.ts";
import { platformSettingsOf } from "./settings.ts";
import { exitCodeOf, untilSignalled } from "./signals.ts";
import { sessionSpecOf } from "./spec-of.ts";
import { type OutputFormat, printResult } from "./sql-output.ts";

interface SqlOptions extends AppOptions, PlatformOptions, RemoteOptions {
  readonly execute?: string;
  readonly file?: string;
  readonly format?: OutputFormat;
}

type Run = (statement: string, signal?: AbortSignal) => Promise<void>;

const runnerOf =
  (session: SqlSession, format: OutputFormat): Run =>
  async (statement, signal) =>
    printResult(await session.sql(statement, { format: format === "table" ? "text" : "json", signal }), format);

/** An error ends only its statement, and Ctrl-C cancels one. */
async function shell(run: Run): Promise<void> {
  const lines = createInterface({ input: process.stdin, output: process.stderr, prompt: "sql> ", historySize: 1000 });
  let typed = "";
  let running = new AbortController();
  const prompt = (): void => {
    lines.setPrompt(typed === "" ? "sql> " : "   > ");
    lines.prompt();
  };
  lines.on("SIGINT", () => {
    running.abort();
    typed = "";
    lines.write(null, { ctrl: true, name: "u" });
    prompt();
  });
  console.error("End each statement with a semicolon. Ctrl-D leaves.");
  prompt();
  for await (const line of lines) {
    typed += typed === "" && line.trim() === "" ? "" : `${line}\n`;
    if (/^\s*(exit|quit);?\s*$/i.test(typed)) break;
    const tokens = attempt(() => tokenize(typed));
    if (tokens?.at(-2)?.key === ";" && !tokens.some(({ kind, text: own }) => kind === "unknown" && /['"`]/.test(own))) {
      running = new AbortController();
      try {
        for (const statement of splitStatements(typed)) await run(statement, running.signal);
      } catch (error) {
        if (!running.signal.aborted) printError(errorInfo(error));
      }
      typed = "";
    }
    prompt();
  }
  lines.close();
}

/** None on a terminal, which gets the shell. */
const pipedScript = async (): Promise<string | undefined> =>
  process.stdin.isTTY ? undefined : decodeText(await buffer(process.stdin), "Standard input");

/** Without an address, it has a platform of its own, which shares the data folder's tables with `serve`. */
export async function sql(options: SqlOptions): Promise<void> {
  const { execute, file, format = process.stdout.isTTY ? "table" : "json" } = options;
  if (execute !== undefined && file !== undefined)
    throw new KindlingError("INVALID_SETTING", "Give -e or -f, not both.");
  const script = execute ?? (file === undefined ? await pipedScript() : readText(file));
  const signalled = untilSignalled();
  const spec = sessionSpecOf(options);
  const given = options.url || process.env.KINDLING_URL;
  const platform = given ? undefined : await startOwnPlatform(platformSettingsOf(options, true), spec.queue);
  try {
    const client = new KindlingClient({ url: given || platform?.url });
    if (platform) await storeOwnSecrets(client, spec.secrets);
    const session = await client.openSession({ ...spec, user: spec.user ?? (await defaultUser(client)) });
    const run = runnerOf(session, format);
    const work = async (): Promise<void> => {
      if (script === undefined) return shell(run);
      for (const statement of splitStatements(script)) await run(statement);
    };
    const signal = await Promise.race([work(), signalled]).finally(() => session.close());
    if (signal) process.exitCode = exitCodeOf(signal);
  } finally {
    await platform?.stop(0);
  }
}
