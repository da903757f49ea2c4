import { KindlingError, messageOf } from "../../../shared/errors.ts";
import { stringifyJson } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import type { StoredResult } from "../../../shared/protocol/app-record.ts";
import type { DriverOutcome } from "../../../shared/protocol/messages.ts";
import { writeDocument } from "../../../shared/storage/documents.ts";
import { formatSize } from "../../../shared/units.ts";
import { failureOf } from "../failures.ts";
import { excerptOf } from "../program/excerpt.ts";
import { LoadedProgram } from "../program/load.ts";
import type { StartProgram } from "../run.ts";
import { enterRun } from "../run-files.ts";
import { Driver } from "./driver.ts";
import type { Requests } from "./requests.ts";
import { FOR_LARGE_SQL_RESULT } from "./shortage.ts";

export interface ProgramHost {
  readonly requests: Requests;
  /** Makes the first argument of the program's function. */
  readonly createSession: (driver: Driver) => unknown;
  readonly debuggable?: boolean;
}

/** How lines that are right in PySpark fail here. */
const SLIPS: readonly (readonly [RegExp, string])[] = [
  [/^TypeError: \S+\.sql\(\.\.\.\)\.\w+ is not a function/, "sql() returns a promise: write (await spark.sql(...))."],
  [
    /^TypeError: .*undefined \(reading '(getOrCreate|appName)'\)|^TypeError: \S*SparkSession\.builder is not a function/,
    "No session is built: it is given, as in export default async function (spark, args) { ... }",
  ],
];

function jsonOf(value: unknown): string {
  try {
    return stringifyJson(value);
  } catch (error) {
    throw new KindlingError(
      "RESULT_NOT_SERIALIZABLE",
      `The program's result cannot be written as JSON: ${messageOf(error)}`,
    );
  }
}

async function store({ layout, run, isSqlOnly }: Driver, value: unknown): Promise<StoredResult> {
  const json = jsonOf(value);
  const bytes = Buffer.byteLength(json);
  if (bytes <= LIMITS.inlineBytes) return { json };
  if (bytes > LIMITS.resultBytes) {
    const advice = isSqlOnly
      ? FOR_LARGE_SQL_RESULT
      : "Write the data to storage instead, with a DataFrame's write or an RDD's saveAsTextFile, and return its path.";
    throw new KindlingError(
      "RESULT_TOO_LARGE",
      `The result is ${formatSize(bytes)} of JSON, and the limit is ${formatSize(LIMITS.resultBytes)}. ${advice}`,
    );
  }
  await writeDocument(layout.result(run.appId, run.runId), { json });
  return { runId: run.runId };
}

/** An action that the program has not awaited may be a write, or lead to one, so the app ends only after all of them. */
async function finishActions(driver: Driver): Promise<void> {
  for (let isFirst = true; driver.beforeEnd.size + driver.unfinished.size > 0; isFirst = false) {
    await Promise.all([...driver.beforeEnd].map((hook) => hook()));
    for (const { name, site } of isFirst ? [...driver.unfinished.keys()].slice(0, 5) : [])
      console.warn(`The program returned before ${name} at ${site} had ended, so the app waits. Is "await" missing?`);
    await Promise.all(driver.unfinished.values());
    // The program's next action begins by then, and an error that nothing catches has ended the app.
    await new Promise(setImmediate);
  }
}

async function callProgram({ run, program, localFolder }: StartProgram, host: ProgramHost): Promise<StoredResult> {
  await enterRun(run, localFolder);
  const loaded = await LoadedProgram.load(program, {
    tagged: true,
    cwd: run.cwd,
    debuggable: host.debuggable ?? false,
  });
  const exported = loaded.exports.default;
  // A program compiled to CommonJS has its default export one level down.
  const main: unknown = typeof exported === "function" ? exported : Reflect.get(Object(exported), "default");
  if (typeof main !== "function") {
    throw new KindlingError(
      "INVALID_PROGRAM",
      "The program must export a function: export default async function (spark, args) { ... }",
    );
  }
  const driver = new Driver(run, loaded, host.requests);
  const value: unknown = await main(host.createSession(driver), [...run.args]);
  await new Promise(setImmediate);
  await finishActions(driver);
  return store(driver, value);
}

/** Runs the program to its end. An error that nothing catches ends it too, as it would end a script. */
export function runProgram(start: StartProgram, host: ProgramHost): Promise<DriverOutcome> {
  const stray = new Promise<never>((_, reject) => {
    process.on("uncaughtException", reject).on("unhandledRejection", reject);
    process.on("beforeExit", () =>
      reject(new KindlingError("PROGRAM_FAILED", "The program waits for a promise that nothing is left to settle.")),
    );
  });
  const ended = Promise.race([callProgram(start, host), stray]).finally(() => host.requests.flushNotes());
  return ended.then(
    (result): DriverOutcome => ({ result }),
    (error: unknown): DriverOutcome => {
      const failure = failureOf(error, "PROGRAM_FAILED");
      const advice = SLIPS.find(([pattern]) => pattern.test(failure.error.message))?.[1];
      const message = advice ? `${failure.error.message}\n${advice}` : failure.error.message;
      const info = { ...failure.error, message, excerpt: excerptOf(start.program, failure.error) };
      return { failure: { kind: failure.kind === "inputLost" ? "passing" : failure.kind, error: info } };
    },
  );
}
