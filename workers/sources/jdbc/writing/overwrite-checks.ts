/**
 * An overwrite must change only its own table, replace all of it, and lose nobody else's rows. These checks refuse one
 * that would not.
 */

import { KindlingError } from "../../../../shared/errors.ts";
import { fail } from "../../../sql/common/errors.ts";
import type { WriteContext } from "../../../sql/connector/contexts.ts";
import type { LogicalPlan } from "../../../sql/plans/plan.ts";
import { withConnection } from "../client/connections.ts";
import type { Connection } from "../client/database.ts";
import { isTableName, ownNameOf, unquote } from "../client/names.ts";
import { readsOf, type TableRead } from "../reading/table-reads.ts";
import type { WriteTarget } from "./target.ts";
import type { TableFacts } from "./write-dialect.ts";

export function refuseOverwrite({ label }: WriteTarget, kind: string, why: string): never {
  return fail(`UNSUPPORTED_OVERWRITE.${kind}`, `Cannot overwrite ${label}: ${why} Nothing has changed.`);
}

/** With `keepsTable`, the overwrite replaces only the rows. Otherwise it replaces the table itself. */
export async function checkOverwrite(
  target: WriteTarget,
  connection: Connection,
  { keepsTable }: { readonly keepsTable: boolean },
): Promise<void> {
  const { dialect, table } = target;
  const refuse = (kind: string, why: string): never => refuseOverwrite(target, kind, why);
  const { isBaseTable, isTransactional, isPartitioned, parent, child } = await dialect.inspect(table, connection);
  if (!isBaseTable) refuse("NOT_A_TABLE", "it is a view or a foreign table. Overwrite the table that holds its rows.");
  if (child && !isPartitioned) refuse("INHERITANCE", `${child} inherits from it, and would lose its rows.`);
  if (parent && !keepsTable)
    refuse("INHERITANCE", `a new table would be no part of ${parent}. Set the option truncate, which keeps the table.`);
  if (keepsTable && !isTransactional)
    refuse(
      "NOT_TRANSACTIONAL",
      "its engine has no transactions, so a failure would lose its rows. Use InnoDB, or set truncate to false.",
    );
  for (const { table: other, onDelete } of await dialect.referrers(table, connection)) {
    if (!keepsTable) refuse("REFERENCED_TABLE", `${other} has a foreign key to it, so it cannot be dropped.`);
    if (onDelete === "RESTRICT" || onDelete === "NO ACTION") continue;
    const rule = onDelete ? `ON DELETE ${onDelete}` : "with a rule that this user may not see";
    refuse("REFERENCED_TABLE", `${other} refers to it ${rule}, and could change too. Append with upsertKeys instead.`);
  }
}

/**
 * Whether a read may include the target's rows. Hosts are not compared, since one server has many names. A query or a
 * view may read any table of its database.
 */
async function mayRead(target: WriteTarget, facts: TableFacts, read: TableRead): Promise<boolean> {
  const { address, relation } = read;
  if (address.product !== target.address.product) return false;
  const bareName = (table: string): string => unquote(ownNameOf(table)).toLowerCase();
  if (!isTableName(relation) || bareName(relation) === bareName(target.table)) return true;
  const other = await withConnection(address, (connection) => target.dialect.inspect(relation, connection)).catch(
    () => undefined,
  );
  if (!other) return true;
  // A table that is gone has no schema.
  const isView = !other.isBaseTable && other.schema !== undefined;
  return isView || Boolean((other.child && facts.parent) || (other.parent && facts.child));
}

/** Throws CONCURRENT_WRITE if the table, which may have been renamed, no longer has the rows that the query saw. */
export type UnchangedCheck = (table: string, connection: Connection) => Promise<void>;

/**
 * Fingerprints the target, and must be called before the query runs. Returns `undefined` if the query does not read the
 * target, since the overwrite then conflicts with nobody.
 */
export async function watchTarget(
  target: WriteTarget,
  facts: TableFacts,
  plan: LogicalPlan,
  context: WriteContext,
): Promise<UnchangedCheck | undefined> {
  const { dialect, label } = target;
  const readsTarget = async (reads: readonly TableRead[]): Promise<boolean> => {
    for (const read of reads) if (await mayRead(target, facts, read)) return true;
    return false;
  };
  const { direct, hidden } = readsOf(plan, context.driver);
  const isHidden = await readsTarget(hidden);
  if (!isHidden && !(await readsTarget(direct))) return undefined;
  const before = await target.connect((connection) => dialect.fingerprint(target.table, connection));
  // A cache may hold the table as it was before the fingerprint.
  if (isHidden) context.invalidateCaches();
  return async (table, connection) => {
    if ((await dialect.fingerprint(table, connection)) === before) return;
    throw new KindlingError(
      "CONCURRENT_WRITE",
      `${label} changed while an overwrite that reads it was running. The overwrite has changed nothing.`,
    );
  };
}
