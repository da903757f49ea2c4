/** Client mode: the app's driver runs in the caller's own process, where a debugger can attach. */
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { errorInfo, KindlingError } from "../shared/errors.ts";
import type { JobSpec } from "../shared/protocol/job-spec.ts";
import type { DriverOutcome } from "../shared/protocol/messages.ts";
import { storage } from "../shared/storage/any-storage.ts";
import { boundsOf } from "../shared/storage/fence.ts";
import { Layout } from "../shared/storage/layout.ts";
import { s3aPartOf } from "../shared/storage/s3a/conf.ts";
import { PACKAGE_ROOT } from "../shared/version.ts";
import type { FromLink, LinkSettings, ToLink } from "./agent/client-link.ts";
import { Guard } from "./agent/guard.ts";
import { programOf, runOf } from "./agent/run-of.ts";
import { admit } from "./engine/admission.ts";
import { compile } from "./engine/compiler/compile.ts";
import { Requests } from "./engine/driver/requests.ts";
import { runProgram } from "./engine/driver/run-program.ts";
import "./libraries.ts";
import { makeTemporaryFolder } from "./agent/temporary-folder.ts";
import { createSession } from "./session/spark-session.ts";

type Write = typeof process.stdout.write;

/** The program's output is the app's log. Here it goes there, and to standard error, since standard output is for the result. */
function divertOutput(toLog: (text: string) => void): () => void {
  const { stdout, stderr } = process;
  const toStdout = stdout.write;
  const toStderr = stderr.write;
  const write = (...args: Parameters<Write>): boolean => {
    toLog(Buffer.from(args[0]).toString());
    return toStderr.apply(stderr, args);
  };
  stdout.write = stderr.write = write as Write;
  return () => {
    [stdout.write, stderr.write] = [toStdout, toStderr];
  };
}

async function drive(
  order: Extract<FromLink, { kind: "startDriver" }>,
  spec: JobSpec,
  requests: Requests,
  localFolder: string,
  prefixes: readonly string[] | undefined,
): Promise<DriverOutcome> {
  const layout = new Layout(order.storageRoot, order.platformId);
  if (!(await storage.stat(layout.spec(order.appId)))) {
    throw new KindlingError(
      "STORAGE_UNAVAILABLE",
      `Client mode needs the platform's storage, ${layout.root}, and this process cannot see it.`,
    );
  }
  const run = await runOf(order, spec, layout);
  const program = await compile(await programOf(spec, run.cwd));
  // The program and its imports are the caller's own files. What it then reads and writes is the app's.
  const { appId, storageRoot, platformId } = order;
  admit({
    kind: "admission",
    appId,
    storageRoot,
    platformId,
    localFolder,
    bounds: boundsOf(layout, prefixes),
    secrets: {},
    s3Conf: s3aPartOf(spec.conf),
  });
  return runProgram({ kind: "start", run, program, localFolder }, { requests, createSession, debuggable: true });
}

/** Resolves when the app has ended. The program may have left anything running, so the caller should then exit. */
export async function hostDriverHere(
  settings: LinkSettings,
  spec: JobSpec,
  prefixes?: readonly string[],
): Promise<void> {
  process.env.TZ = "UTC";
  const localFolder = makeTemporaryFolder(join(tmpdir(), "kindling-driver-"));
  const guard = new Guard([localFolder]);
  const link = new Worker(join(PACKAGE_ROOT, "dist/workers/agent/client-link.js"), {
    workerData: settings,
    execArgv: [],
  });
  const send = (message: ToLink): void => link.postMessage(message);
  const requests = new Requests({ send, setWaiting: () => {} });
  let restoreOutput = (): void => {};

  const over = Promise.withResolvers<void>();
  link.on("error", over.reject).on("message", async (message: FromLink) => {
    if (message.kind === "over") {
      if (message.error) over.reject(new KindlingError(message.error.code, message.error.message));
      else over.resolve();
    } else if (message.kind === "startDriver") {
      restoreOutput = divertOutput((text) => send({ kind: "output", text }));
      const failing = (error: unknown): DriverOutcome => ({ failure: { kind: "user", error: errorInfo(error) } });
      send({ kind: "ended", outcome: await drive(message, spec, requests, localFolder, prefixes).catch(failing) });
    } else {
      requests.receive(message);
    }
  });
  await over.promise.finally(async () => {
    restoreOutput();
    await Promise.all([link.terminate(), guard.close()]);
  });
}
