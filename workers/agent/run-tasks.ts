import { setImmediate as afterPendingOutput } from "node:timers/promises";
import type { TaskFigures } from "../../shared/protocol/journal.ts";
import { type Failure, GRANT_BUDGET_MS, type RunTasks, type TasksEnded } from "../../shared/protocol/messages.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { KIB } from "../../shared/units.ts";
import { VERSION } from "../../shared/version.ts";
import type { TaskOutcome } from "../engine/run.ts";
import { CANCELLED } from "./grants.ts";
import type { Services } from "./services.ts";
import { dismiss } from "./spares.ts";

/** Keeps a report, and the order that passes it on, small. */
const MOST_RESULT_CHARS = 256 * KIB;

/** To a worker with the wrong storage every input looks lost. It would then miss the app's spec, too. */
async function blindness(appId: string, { layout }: Services): Promise<Failure | undefined> {
  if (await storage.stat(layout.spec(appId)).catch(() => undefined)) return undefined;
  const message = `A worker cannot find the app in its storage, ${layout.root}. Check its KINDLING_STORAGE_URL.`;
  return { kind: "passing", error: { code: "STORAGE_UNAVAILABLE", message } };
}

/**
 * Runs a grant's tasks in one executor. The agent hands them over one by one, so that when the executor dies it knows
 * which have finished and which one was to blame.
 */
export async function runTasks(order: RunTasks, services: Services, cancelled: AbortSignal): Promise<TasksEnded> {
  const { grantId, appId, runId, stageKey, stageId, payload, from, attempt, width, loanBytes = 0 } = order;
  const grantedAt = performance.now();
  const { cores, memoryBytes: grantedBytes } = order.resources;
  const memoryBytes = (grantedBytes - loanBytes) / width;
  const tenant = services.pool.acquire("executor", appId, runId, memoryBytes, grantedBytes);
  const { child, localFolder } = tenant;
  const common = {
    kind: "task",
    release: VERSION,
    runFolder: services.layout.run(appId, runId),
    localFolder,
    cores,
    memoryBytes,
    grantedBytes,
    diskBytes: services.diskBytesPerCore && cores * services.diskBytesPerCore,
    stageKey,
    payload,
    attempt,
  } as const;
  const results: string[] = [];
  const figures: TaskFigures[] = [];
  let to = order.to;
  let durationMs = 0;
  let resultChars = 0;

  const stop = (): void => void child.kill(CANCELLED);
  cancelled.addEventListener("abort", stop);
  const budget = setTimeout(() => {
    if (from + results.length + 1 >= to) return;
    to = from + results.length + 1;
    void services.post({ kind: "grantShortened", grantId, to });
  }, GRANT_BUDGET_MS);

  let failure: Failure | undefined;
  let isSettled = false;
  for (let place = from; place < to && !failure && resultChars < MOST_RESULT_CHARS; place++) {
    const startMs = Math.round(performance.now() - grantedAt);
    child.task = { stageId, taskIndex: place };
    const outcome: TaskOutcome = await child.runTask({ ...common, place, attemptId: `${grantId}-${place}` });
    const tookMs = Math.round(performance.now() - grantedAt) - startMs;
    figures.push([startMs, tookMs, ...(outcome.measures ?? [])]);
    await afterPendingOutput();
    const ids = { appId, ...child.task, attempt, durationMs: tookMs };
    if ("failure" in outcome) {
      failure = outcome.failure;
      isSettled = outcome.isSettled === true;
      services.log.info({ ...ids, code: failure.error.code }, "a task did not finish");
    } else {
      services.log.debug(ids, "a task has finished");
      results.push(outcome.result);
      durationMs += outcome.durationMs;
      resultChars += outcome.result.length;
    }
  }
  clearTimeout(budget);

  if (failure?.kind === "inputLost") failure = (await blindness(appId, services)) ?? failure;
  services.watchdog.measure(child);
  // A task that failed may have left anything running in its process.
  if (failure && failure.kind !== "inputLost" && !isSettled) await dismiss(child);
  if (!child.isAlive) await child.ended;
  cancelled.removeEventListener("abort", stop);
  child.flushOutput();
  child.task = undefined;
  tenant.log.flush();
  services.pool.giveBack(tenant);
  return { kind: "tasksEnded", grantId, results, failure, durationMs, figures, peakResidentBytes: child.peakBytes };
}
