/** Runs a transaction on the user's table. Either its outcome is known, or the error says that it is unknown. */
import { pause } from "../../../../shared/async.ts";
import { messageOf } from "../../../../shared/errors.ts";
import { Unavailable } from "../../../engine/failures.ts";
import type { Connection } from "../client/database.ts";
import { retrying, runAll, type WriteTarget } from "./target.ts";
import { commitStateUnknown } from "./unknown-commit.ts";
import type { WorkTables } from "./work-tables.ts";
import type { CommitProbe } from "./write-dialect.ts";

const PATIENCE_MS = 60_000;
const PROBE_PAUSE_MS = 200;

/** Records that the app may be about to commit, so that the app is not restarted if its driver is then lost. */
export type Announce = () => Promise<void>;

export interface Transaction {
  /** The statements that begin the transaction. By default it is a plain one, at the user's isolation level. */
  readonly begin?: readonly string[];
  readonly tables: WorkTables;
  readonly isTransactional: boolean;
  readonly announce?: Announce | undefined;
  readonly work: (connection: Connection) => Promise<void>;
}

/** Asks whether the commit happened until the database answers. `cause` is the error that left the outcome in doubt. */
export async function resolveCommitOutcome(
  target: WriteTarget,
  probe: CommitProbe | undefined,
  cause: unknown,
): Promise<boolean> {
  for (const deadline = Date.now() + PATIENCE_MS; probe && Date.now() < deadline; await pause(PROBE_PAUSE_MS)) {
    try {
      const hasCommitted = await target.connect(probe);
      if (hasCommitted !== undefined) return hasCommitted;
    } catch (error) {
      if (!(error instanceof Unavailable)) break;
    }
  }
  throw commitStateUnknown(target.label, `The database did not say whether it committed: ${messageOf(cause)}`);
}

async function tryOnce(
  target: WriteTarget,
  { begin, isTransactional, announce, work }: Transaction,
  receipts: string | undefined,
): Promise<void> {
  const { dialect, isolation, label } = target;
  const progress: { isCommitting?: true; isPartial?: boolean; probe?: CommitProbe | undefined } = {};
  if (!isTransactional) await announce?.();
  try {
    await target.connect(async (connection) => {
      await runAll(connection, begin ?? [...(isolation ? [dialect.isolation(isolation)] : []), "START TRANSACTION"]);
      try {
        await work(connection);
        progress.probe = await dialect.commitProbe(connection, receipts);
        await announce?.();
      } catch (error) {
        progress.isPartial = !(await dialect.rollBack(connection).catch(() => isTransactional));
        throw error;
      }
      progress.isCommitting = true;
      await connection.run("COMMIT");
    });
  } catch (error) {
    if (progress.isCommitting && (await resolveCommitOutcome(target, progress.probe, error))) return;
    if (progress.isPartial || (progress.isCommitting && !isTransactional))
      throw commitStateUnknown(label, `It failed, and not all of it could be rolled back: ${messageOf(error)}`);
    throw error;
  }
}

/** The transaction is retried only when the failed try is known to have changed nothing. */
export async function transact(target: WriteTarget, transaction: Transaction): Promise<void> {
  const { createReceipts } = target.dialect;
  const receipts = createReceipts && (await transaction.tables.tryCreate("receipts", createReceipts));
  await retrying(() => tryOnce(target, transaction, receipts));
}
