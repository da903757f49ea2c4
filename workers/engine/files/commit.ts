/** Connects the commit protocol of shared/commit to the driver's current action and to a stream's current batch. */

import { once } from "../../../shared/async.ts";
import type { Receipt } from "../../../shared/commit/app-writes.ts";
import type { CommitLog } from "../../../shared/commit/commit-log.ts";
import { PlainNamesTaken, type StagedFile } from "../../../shared/commit/folder-commit.ts";
import { stagingFolder } from "../../../shared/commit/folder-layout.ts";
import { Snapshot } from "../../../shared/commit/snapshot.ts";
import { checkBatch, type Transaction } from "../../../shared/commit/transaction.ts";
import { codeOf } from "../../../shared/errors.ts";
import { randomId } from "../../../shared/protocol/ids.ts";
import { redacted } from "../../../shared/redaction/passwords.ts";
import { withoutSecrets } from "../admission.ts";
import { Action, COMMITS, type Input } from "../driver/action.ts";
import type { Driver } from "../driver/driver.ts";
import { BatchScope } from "./batch-scope.ts";
import { findTargetReads } from "./target-reads.ts";

/** How a write appears in the app's list of committed writes. */
export interface WriteSummary {
  /** Such as "an append to s3://shop/orders". */
  readonly description: string;
  readonly isIdempotent?: boolean | undefined;
}

export interface FolderChange extends WriteSummary {
  readonly log: CommitLog;
  readonly folder: string;
  readonly marksSuccess: boolean;
  /** Runs the tasks that write into `staging`. It returns the transaction too, which may depend on their files. */
  readonly prepare: (
    staging: string,
    writeId: string,
  ) => Promise<{
    readonly files: readonly StagedFile[];
    readonly suffix?: string | undefined;
    readonly transaction: Omit<Transaction, "reads" | "batch">;
  }>;
}

/** A batch's write gets no receipt, since a restarted stream resumes from its checkpoint whatever has committed. */
function prepareReceipt({ requests }: Driver, { description, isIdempotent }: WriteSummary): Receipt | undefined {
  if (BatchScope.current) return undefined;
  requests.note({ kind: "writeBegun" });
  requests.flushNotes();
  const site = Action.current ? ` (${Action.current.call.site})` : "";
  // The worker's agent reads the receipt from storage and shows it as it is, so secrets must be removed here.
  const shown = JSON.parse(withoutSecrets(JSON.stringify(redacted(description + site)))) as string;
  return { description: shown, atMs: Date.now(), isCertain: true, isIdempotent };
}

/** An action that has committed must not be retried, and needs a new snapshot to see its own write. */
function recordCommitInAction(): void {
  const action = Action.current;
  if (!action) return;
  action.commits++;
  action.forbidRepeat();
  action.snapshot = new Snapshot(COMMITS);
}

/**
 * Returns whether an earlier try at the stream's batch has committed the write that is about to begin. If so, the write
 * is counted as made, and the caller must skip it.
 */
export async function skipIfAlreadyCommitted(log: CommitLog): Promise<boolean> {
  const scope = BatchScope.current;
  if (!scope?.facts.isRetry) return false;
  const isRepeated = checkBatch(scope.nextWrite, (await log.read()).batches, log.root)?.kind === "repeated";
  if (isRepeated) recordCommitInAction();
  return isRepeated;
}

/** Stages and commits one write to a folder, and returns the locations of the new files. */
export async function commitFolderChange(driver: Driver, change: FolderChange): Promise<string[]> {
  const { log, folder, marksSuccess } = change;
  const scope = BatchScope.current;
  const write = { id: randomId(12), runId: driver.run.runId, folder, receipt: prepareReceipt(driver, change) };
  let targetInputs: readonly Input[] = [];
  const outcome = await driver.writes.commit(log, write, async () => {
    const { files, suffix, transaction: given } = await change.prepare(stagingFolder(folder, write.id), write.id);
    const { inputs, covers } = await findTargetReads(log.root);
    targetInputs = inputs;
    const transaction = { ...given, reads: covers, batch: scope?.nextWrite };
    return { files, suffix, transaction, listings: inputs, marksSuccess, assertMayCommit: scope?.facts.confirm };
  });
  const isConflict = outcome.kind === "aborted" && codeOf(outcome.error) === "CONCURRENT_WRITE";
  if (outcome.kind === "aborted" && outcome.error instanceof PlainNamesTaken) throw outcome.error;
  for (const input of targetInputs) {
    if (isConflict) input.isStale = true;
    else input.isWrittenTo = true;
  }
  if (outcome.kind === "aborted") throw outcome.error;
  recordCommitInAction();
  if (outcome.kind === "unknown") throw outcome.error;
  return outcome.kind === "committed" ? [...outcome.files] : [];
}

/**
 * Keeps the receipt of a write that another system commits, such as a database or Kafka.
 *
 * `commit` must call `announce` just before its first step that cannot be rolled back. That stores an uncertain
 * receipt, so that a crash from then on keeps the app from running again. `commit` returns `false` to say that it has
 * changed nothing. With `isAtomic`, any error other than COMMIT_STATE_UNKNOWN says the same.
 */
export async function commitExternalWrite<R>(
  driver: Driver,
  summary: WriteSummary & { readonly isAtomic: boolean },
  commit: (announce: () => Promise<void>) => Promise<R>,
): Promise<R> {
  const { writes, run } = driver;
  const id = randomId(12);
  const receipt = prepareReceipt(driver, summary);
  const withdrawReceipt = async (): Promise<void> => receipt && writes.removeReceipt(id).catch(() => {});
  let isAnnounced = false;
  const announce = once(async () => {
    if (receipt) await writes.storeReceipt(id, { ...receipt, isCertain: false });
    await writes.assertNotFenced(run.runId);
    isAnnounced = true;
  });
  try {
    const result = await commit(announce);
    if (result === false) return withdrawReceipt().then(() => result);
    recordCommitInAction();
    if (receipt) await writes.storeReceipt(id, receipt).catch(() => {});
    return result;
  } catch (error) {
    const mayHaveCommitted = isAnnounced && (!summary.isAtomic || codeOf(error) === "COMMIT_STATE_UNKNOWN");
    if (mayHaveCommitted) recordCommitInAction();
    else await withdrawReceipt();
    throw error;
  }
}
