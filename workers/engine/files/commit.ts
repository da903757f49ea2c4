/** The driver's side of a commit: it keeps the app's notes and receipts around it. shared/commit has the protocol. */

import { once } from "../../../shared/async.ts";
import type { Receipt } from "../../../shared/commit/app-writes.ts";
import type { CommitLog } from "../../../shared/commit/commit-log.ts";
import type { StagedFile } from "../../../shared/commit/folder-commit.ts";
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
import { readsOfTarget } from "./target-reads.ts";

/** What the app's list of committed writes says of one. */
export interface Effect {
  /** Such as "an append to s3://shop/orders". */
  readonly description: string;
  readonly isIdempotent?: boolean | undefined;
}

export interface FolderChange extends Effect {
  readonly log: CommitLog;
  readonly folder: string;
  readonly marksSuccess: boolean;
  /** Has tasks write into `staging`. The transaction may depend on the files that they make. */
  readonly prepare: (staging: string) => Promise<{
    readonly files: readonly StagedFile[];
    readonly transaction: Omit<Transaction, "reads" | "batch">;
  }>;
}

/** A batch's writes need no receipt, since a stream goes on from its checkpoint whatever they have done. */
function receiptFor({ requests }: Driver, { description, isIdempotent }: Effect): Receipt | undefined {
  if (BatchScope.current) return undefined;
  requests.note({ kind: "writeBegun" });
  requests.flushNotes();
  const site = Action.current ? ` (${Action.current.call.site})` : "";
  // A worker's agent shows it, without having heard it from this process and redacted it.
  const shown = JSON.parse(withoutSecrets(JSON.stringify(redacted(description + site)))) as string;
  return { description: shown, atMs: Date.now(), isCertain: true, isIdempotent };
}

function afterCommit(): void {
  const action = Action.current;
  if (!action) return;
  action.commits++;
  action.forbidRepeat();
  action.snapshot = new Snapshot(COMMITS);
}

/** Whether an earlier try at the stream's batch has committed the write that is about to begin, which is then done. */
export async function skipIfAlreadyCommitted(log: CommitLog): Promise<boolean> {
  const scope = BatchScope.current;
  if (!scope?.facts.isRetry) return false;
  const isRepeated = checkBatch(scope.nextWrite, (await log.read()).batches, log.root)?.kind === "repeated";
  if (isRepeated) afterCommit();
  return isRepeated;
}

/** Returns the locations of the new files. */
export async function commitChange(driver: Driver, change: FolderChange): Promise<string[]> {
  const { log, folder, marksSuccess } = change;
  const scope = BatchScope.current;
  const write = { id: randomId(12), runId: driver.run.runId, folder, receipt: receiptFor(driver, change) };
  let read: readonly Input[] = [];
  const outcome = await driver.writes.commit(log, write, async () => {
    const { files, transaction: given } = await change.prepare(stagingFolder(folder, write.id));
    const { inputs, covers } = await readsOfTarget(log.root);
    read = inputs;
    const transaction = { ...given, reads: covers, batch: scope?.nextWrite };
    return { files, transaction, listings: inputs, marksSuccess, confirm: scope?.facts.confirm };
  });
  const isConflict = outcome.kind === "aborted" && codeOf(outcome.error) === "CONCURRENT_WRITE";
  for (const input of read) input[isConflict ? "isStale" : "isWrittenTo"] = true;
  if (outcome.kind === "aborted") throw outcome.error;
  afterCommit();
  if (outcome.kind === "unknown") throw outcome.error;
  return outcome.kind === "committed" ? [...outcome.files] : [];
}

/**
 * For a change that another system commits, such as a database. `commit` calls `announce` just before its first step
 * that cannot be rolled back. With `isAtomic`, any error of `commit` other than COMMIT_STATE_UNKNOWN means that nothing
 * has changed. So does the result `false`.
 */
export async function commitExternalWrite<R>(
  driver: Driver,
  effect: Effect & { readonly isAtomic: boolean },
  commit: (announce: () => Promise<void>) => Promise<R>,
): Promise<R> {
  const { writes, run } = driver;
  const id = randomId(12);
  const receipt = receiptFor(driver, effect);
  const withdraw = async (): Promise<void> => receipt && writes.removeReceipt(id).catch(() => {});
  let isAnnounced = false;
  const announce = once(async () => {
    if (receipt) await writes.storeReceipt(id, { ...receipt, isCertain: false });
    await writes.confirm(run.runId);
    isAnnounced = true;
  });
  try {
    const result = await commit(announce);
    if (result === false) return withdraw().then(() => result);
    afterCommit();
    if (receipt) await writes.storeReceipt(id, receipt).catch(() => {});
    return result;
  } catch (error) {
    if (isAnnounced && (!effect.isAtomic || codeOf(error) === "COMMIT_STATE_UNKNOWN")) afterCommit();
    else await withdraw();
    throw error;
  }
}
