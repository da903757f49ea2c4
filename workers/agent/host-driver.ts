import { inBackground } from "../../shared/async.ts";
import { AppWrites } from "../../shared/commit/app-writes.ts";
import { createCommitEnvironment } from "../../shared/commit/commit-log.ts";
import { codeOf, type ErrorInfo, errorInfo, KindlingError, messageOf } from "../../shared/errors.ts";
import type { StoredSpec } from "../../shared/protocol/job-spec.ts";
import type { DriverEnded, DriverOutcome, Failure, StartDriver } from "../../shared/protocol/messages.ts";
import { appendToFeed } from "../../shared/redis/feeds.ts";
import { putAnswer } from "../../shared/redis/questions.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { storageOfApp } from "../../shared/storage/app-storage.ts";
import { readDocument } from "../../shared/storage/documents.ts";
import type { Launch } from "../engine/run.ts";
import { obstacleToStart } from "./earlier-writes.ts";
import { receiptOf } from "./feed-receipt.ts";
import { CANCELLED } from "./grants.ts";
import type { Tenant } from "./pool.ts";
import { relayQuestions } from "./relay-questions.ts";
import { programOf, runOf } from "./run-of.ts";
import type { Services } from "./services.ts";
import { dismiss } from "./spares.ts";

async function prepare(
  order: StartDriver,
  { layout, compiler }: Services,
  { child, admission }: Tenant,
): Promise<Launch & { readonly isSession: boolean }> {
  const spec = await readDocument<StoredSpec>(layout.spec(order.appId)).catch((error: unknown) => {
    // The API has stored it, so the fault is this worker's.
    throw new KindlingError("STORAGE_UNAVAILABLE", `A worker cannot read the app's spec. ${messageOf(error)}`);
  });
  const run = await runOf(order, spec, layout);
  // If the app cannot be admitted, this waits for the end of the process, which says why.
  await child.admitted;
  const { bounds, secrets } = await admission;
  return {
    run,
    program: await compiler.compile(await programOf(spec, run.cwd, bounds, secrets)),
    isSession: spec.isSession === true,
  };
}

async function recover(order: StartDriver, { layout }: Services, tenant: Tenant): Promise<ErrorInfo | undefined> {
  await tenant.child.admitted;
  const { bounds, secrets, s3Conf: conf } = await tenant.admission;
  const environment = createCommitEnvironment(storageOfApp({ conf, secrets, layout, bounds }));
  return obstacleToStart(order, new AppWrites(environment, layout.writes(order.appId), storage));
}

function failureToPrepare(error: unknown): Failure {
  const isPassing =
    !(error instanceof KindlingError) ||
    ["STORAGE_UNAVAILABLE", "DISK_FULL", "INTERNAL_ERROR"].includes(codeOf(error) ?? "");
  return { kind: isPassing ? "passing" : "user", error: errorInfo(error) };
}

async function drive(order: StartDriver, tenant: Tenant, services: Services): Promise<DriverOutcome> {
  const { grantId, appId } = order;
  const { child, localFolder } = tenant;
  const [{ isSession, ...launch }, error] = await Promise.all([
    prepare(order, services, tenant),
    recover(order, services, tenant),
  ]);
  if (error) return { failure: { kind: "user", error } };
  if (!(await child.ready) || !child.isAlive) return { failure: await child.ended };
  // From here on the program may have effects, so starting it again is a new attempt.
  await services.post({ kind: "driverStarted", grantId });
  return new Promise((resolve) => {
    child.onMessage = (message) => {
      if (message.kind === "ended") resolve(message.outcome);
      else if (message.kind === "answered") inBackground(putAnswer(services.redis, appId, message.id, message.letter));
      else if (message.kind === "fed")
        void receiptOf(message.number, appendToFeed(services.redis, appId, message.name, message.batch)).then(
          (receipt) => child.send(receipt),
        );
      else services.grants.relay(grantId, message);
    };
    child.send({ kind: "start", ...launch, localFolder });
    if (isSession) inBackground(relayQuestions(services.redis, appId, child));
  });
}

/** Runs an app's program in a process of its own, and resolves when that process is gone. */
export async function hostDriver(order: StartDriver, services: Services, cancelled: AbortSignal): Promise<DriverEnded> {
  const { grantId, appId, memoryBytes } = order;
  const tenant = services.pool.acquire("driver", appId, grantId, memoryBytes);
  const { child } = tenant;
  services.drivers.set(grantId, child);
  cancelled.addEventListener("abort", () => void child.kill(CANCELLED));

  const outcome = await Promise.race([
    drive(order, tenant, services).catch((error: unknown) => ({ failure: failureToPrepare(error) })),
    child.ended.then((failure) => ({ failure, hasDied: true })),
  ]);
  services.watchdog.measure(child);
  await dismiss(child);
  services.drivers.delete(grantId);
  tenant.log.flush();
  return { kind: "driverEnded", grantId, outcome, peakResidentBytes: child.peakBytes };
}
