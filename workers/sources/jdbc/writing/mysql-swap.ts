/** Swaps tables in MySQL, where a rename commits by itself and foreign keys follow the old table to its new name. */
import { pause } from "../../../../shared/async.ts";
import { codeOf, messageOf } from "../../../../shared/errors.ts";
import type { Connection } from "../client/database.ts";
import { checkOverwrite, refuseOverwrite } from "./overwrite-checks.ts";
import type { Swap } from "./swap.ts";
import { describeTable, retrying, type WriteTarget } from "./target.ts";
import { resolveCommitOutcome } from "./transaction.ts";
import { commitStateUnknown } from "./unknown-commit.ts";

const POLL_MS = 10;
const IS_REFERENCED = /^ER_(ROW_IS_REFERENCED(_2)?|FK_CANNOT_DROP_PARENT)$/;

/** `onSent` gets the id of the connection that renames. */
async function rename(target: WriteTarget, swap: Swap, moves: string, onSent?: (id: string) => void): Promise<void> {
  const { dialect } = target;
  let isInDoubt = false;
  try {
    await target.connect(async (connection) => {
      onSent?.(String(await connection.run("SELECT CONNECTION_ID()")));
      await connection.run(`RENAME TABLE ${moves}`).catch((error: Error) => {
        isInDoubt = !("sqlState" in error && error.sqlState) || dialect.kindOf(error) === "transient";
        throw error;
      });
    });
  } catch (error) {
    if (!isInDoubt) throw error;
    // The rename may still be waiting for its lock. Only one rename can take the filled table, so a second rename
    // decides the outcome.
    const withdrawn = swap.tables.newName("new");
    const succeeds = (work: Promise<unknown>): Promise<boolean> =>
      work.then(
        () => true,
        (failure: unknown) => (dialect.kindOf(failure) === "missing" ? false : Promise.reject(failure)),
      );
    const probe = async (connection: Connection): Promise<boolean> => {
      const isWithdrawn = (): Promise<boolean> => succeeds(describeTable(withdrawn, connection));
      if (!(await isWithdrawn())) await succeeds(connection.run(`RENAME TABLE ${swap.filled} TO ${withdrawn}`));
      return !(await isWithdrawn());
    };
    if (!(await resolveCommitOutcome(target, probe, error))) throw error;
  }
}

/**
 * MariaDB cannot rename a table that it has locked. So one connection locks and checks the table, and unlocks it once a
 * second connection's rename is waiting. That rename goes before every waiting writer. Returns whether the lock is
 * known to have held until then.
 */
async function renameIfUnchanged(target: WriteTarget, swap: Swap, moves: string): Promise<boolean> {
  const { table, dialect } = target;
  const state: { renaming?: Promise<void>; id?: string; hasEnded?: true } = {};
  const guard = target.connect(async (connection) => {
    const isLocked = await connection.run(`LOCK TABLES ${table} WRITE`).then(
      () => true,
      (error: unknown) => (dialect.kindOf(error) === "denied" ? false : Promise.reject(error)),
    );
    await swap.checkUnchanged?.(table, connection);
    state.renaming = rename(target, swap, moves, (id) => Object.assign(state, { id }));
    state.renaming.catch(() => {}).then(() => Object.assign(state, { hasEnded: true }));
    for (; isLocked && !state.hasEnded; await pause(POLL_MS)) {
      const waiting = `SELECT 1 FROM information_schema.processlist WHERE id = ${state.id ?? 0} AND state LIKE 'Waiting for table%'`;
      if ((await connection.run(waiting)).length > 0) return true;
    }
    return false;
  });
  const hasHeld = await guard.catch((error: unknown) => (state.renaming ? false : Promise.reject(error)));
  await state.renaming;
  return hasHeld;
}

/**
 * Puts the old table back. The new table has been in use for a moment, so it is dropped only if nobody has written to
 * it.
 */
async function undo(target: WriteTarget, swap: Swap, old: string, fingerprint: string, cause: unknown): Promise<never> {
  const { table, dialect, label } = target;
  const aside = swap.tables.newKeptName();
  const isUndone = await target
    .connect(async (connection) => {
      await connection.run(`RENAME TABLE ${table} TO ${aside}, ${old} TO ${table}`);
      if ((await dialect.fingerprint(aside, connection)) !== fingerprint) return false;
      await connection.run(`DROP TABLE ${aside}`).catch(() => {});
      return true;
    })
    .catch(() => false);
  if (isUndone) throw cause;
  const what = `It could not be undone cleanly, and some rows are in ${old} or ${aside}.`;
  throw commitStateUnknown(label, `${what} The reason to undo it: ${messageOf(cause)}`);
}

export async function swapInMysql(target: WriteTarget, swap: Swap): Promise<void> {
  const { table, dialect, connect } = target;
  const { filled, replaces, checkUnchanged, tables } = swap;
  if (!replaces) return rename(target, swap, `${filled} TO ${table}`);
  const fingerprint = await connect(async (connection) => {
    await checkOverwrite(target, connection, { keepsTable: false });
    return dialect.fingerprint(filled, connection);
  });
  const old = checkUnchanged ? tables.newKeptName() : tables.newName("old");
  const moves = `${table} TO ${old}, ${filled} TO ${table}`;
  const isChecked = checkUnchanged ? await renameIfUnchanged(target, swap, moves) : true;
  if (!checkUnchanged) await rename(target, swap, moves);
  try {
    if (checkUnchanged && !isChecked) await retrying(() => connect((connection) => checkUnchanged(old, connection)));
    // The catalog hides the keys of tables that the user may not read, so only the drop is sure to find them all.
    const isReferenced = await retrying(() =>
      connect((connection) =>
        connection.run(`DROP TABLE IF EXISTS ${old}`).then(
          () => false,
          (error: unknown) => IS_REFERENCED.test(codeOf(error) ?? "") || Promise.reject(error),
        ),
      ),
    ).catch(() => false);
    if (isReferenced) refuseOverwrite(target, "REFERENCED_TABLE", "a table has a foreign key to it.");
  } catch (error) {
    await undo(target, swap, old, fingerprint, error);
  }
}
