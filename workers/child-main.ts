/** The entry of every process that runs users' code. It boots as a spare; its first message makes it a driver or an executor. */
import { createRequire, flushCompileCache } from "node:module";
import { storageFor } from "../shared/storage/any-storage.ts";
import { type Admission, admit } from "./engine/admission.ts";
import { Requests } from "./engine/driver/requests.ts";
import { runProgram } from "./engine/driver/run-program.ts";
import { Executor } from "./engine/executor/executor.ts";
import { provideEntryPoints } from "./engine/program/load.ts";
import type { FromChild, TaskOrder, ToChild } from "./engine/run.ts";
import { createSession } from "./session/spark-session.ts";
import "./libraries.ts";

const { channel } = process;
const toAgent = process.send?.bind(process);
const send = (message: FromChild): void => void toAgent?.(message);
/** The process may be killed once the agent has this, so it cannot leave what it has compiled to be cached at its exit. */
function sendWhenDone(message: FromChild): void {
  flushCompileCache();
  send(message);
}
// Libraries that find `process.send` take it for a channel of their own.
Reflect.deleteProperty(process, "send");

// Output that waited in this process for a full pipe would count against its memory, and die with it.
for (const stream of [process.stdout, process.stderr]) Reflect.get(stream, "_handle")?.setBlocking?.(true);

const requests = new Requests({ send, setWaiting: (isWaiting) => (isWaiting ? channel?.ref() : channel?.unref()) });
let executor: Executor | undefined;
let failTask: ((error: unknown) => void) | undefined;

function becomeExecutor(): Executor {
  const onStrayError = (error: unknown): void => {
    if (failTask) failTask(error);
    else console.error("An error was thrown after its task had ended:", error);
  };
  process.on("uncaughtException", onStrayError).on("unhandledRejection", onStrayError);
  process.on("beforeExit", () =>
    onStrayError(new Error("The task waits for a promise that nothing is left to settle.")),
  );
  return new Executor();
}

async function runTask(order: TaskOrder): Promise<void> {
  executor ??= becomeExecutor();
  const stray = Promise.withResolvers<unknown>();
  failTask = stray.resolve;
  channel?.unref();
  const outcome = await Promise.race([executor.runTask(order), stray.promise.then(executor.outcomeOf.bind(executor))]);
  channel?.ref();
  failTask = undefined;
  sendWhenDone({ kind: "taskEnded", outcome });
}

provideEntryPoints((name) => createRequire(import.meta.url)(`./${name}.cjs`));
process.on("disconnect", () => process.exit(1));
process.on("message", async (message: ToChild | Admission) => {
  if (message.kind === "admission") {
    admit(message);
  } else if (message.kind === "task") {
    await runTask(message);
  } else if (message.kind === "start") {
    channel?.unref();
    const outcome = await runProgram(message, { requests, createSession });
    channel?.ref();
    sendWhenDone({ kind: "ended", outcome });
  } else {
    requests.receive(message);
  }
});
void storageFor(process.argv[2] ?? "").then(() => sendWhenDone({ kind: "ready" }));
