/**
 * Writes to a table that does not exist yet. The table appears with all of its rows, unless another write creates it
 * first.
 */

import { codeOf, KindlingError, messageOf } from "../../../../shared/errors.ts";
import { Unavailable } from "../../../engine/failures.ts";
import type { SaveMode } from "../../../sql/connector/format.ts";
import { AccessDenied } from "../client/connections.ts";
import type { TableColumn } from "../client/database.ts";
import { failTableExists, insertStaged } from "./existing-table.ts";
import type { StagedRows } from "./staging.ts";
import { swapIn } from "./swap.ts";
import type { MatchedTable, TableWrite } from "./table-write.ts";
import { findColumns } from "./target.ts";
import { commitStateUnknown } from "./unknown-commit.ts";

async function appendTo(write: TableWrite, columns: readonly TableColumn[], staged: StagedRows): Promise<void> {
  const { target } = write;
  const into = write.match(target.table, columns);
  await write.checkKeys(into);
  const facts = await target.connect((connection) => target.dialect.inspect(target.table, connection));
  await insertStaged(write, into, staged, facts);
}

/**
 * Handles a failure to create the table. If another write has created it meanwhile, the save mode decides what follows.
 */
async function handleFailedCreate(
  write: TableWrite,
  mode: SaveMode,
  staged: StagedRows,
  error: unknown,
): Promise<void> {
  const { target } = write;
  const columns = codeOf(error) !== "COMMIT_STATE_UNKNOWN" && (await findColumns(target, target.table));
  if (!columns) throw error;
  if (mode === "append") return appendTo(write, columns, staged);
  if (mode === "error") failTableExists(target);
  if (mode === "overwrite")
    throw new KindlingError("CONCURRENT_WRITE", `Another write made ${target.label} while this one was running.`);
}

/**
 * Creates a work table that can later be renamed to the target. Returns `undefined` for a MySQL user who may create the
 * target, but may not rename another table to it.
 */
async function makeRenamable(write: TableWrite): Promise<MatchedTable | undefined> {
  const name = write.tables.newName("new");
  if (write.target.address.product !== "mysql") return write.makeTable(name, [write.createTableSql(name)]);
  // These statements test each privilege that the swap needs. DROP comes first, so that a failure leaves nothing
  // behind.
  const trial = write.tables.newName("new");
  const statements = [`DROP TABLE IF EXISTS ${trial}`, write.createTableSql(trial), `RENAME TABLE ${trial} TO ${name}`];
  return write
    .makeTable(name, statements)
    .catch((error: unknown) => (error instanceof AccessDenied ? undefined : Promise.reject(error)));
}

/** In MySQL a CREATE commits by itself, so if the rows then fail to go in, the table stays and the error says so. */
async function createInPlace(write: TableWrite, mode: SaveMode): Promise<void> {
  const { target } = write;
  const { table, label } = target;
  const creation = write.createTableSql(table);
  // Of the types that Kindling gives to new columns, BIT takes its values in a form of its own, and DATETIME in a zone.
  const [datetime] = await target.connect((connection) => connection.describe("SELECT CAST(NULL AS DATETIME)"));
  const shapes = write.schema.fields.map(
    (field): TableColumn => ({
      ...field,
      form: field.type.kind === "boolean" ? "bits" : undefined,
      zone: datetime?.zone,
    }),
  );
  const staged = await write.stageInScratch(shapes);
  await write.commit("the creation of", async (announce) => {
    await announce();
    try {
      await target.connect((connection) => connection.run(creation));
    } catch (error) {
      if (!(error instanceof Unavailable)) return handleFailedCreate(write, mode, staged, error);
      throw commitStateUnknown(label, `The table may have been made, without its rows: ${messageOf(error)}`);
    }
    await appendTo(write, shapes, staged).catch((error: unknown) => {
      throw commitStateUnknown(label, `The table was made, but inserting its rows failed: ${messageOf(error)}`);
    });
  });
}

export async function create(write: TableWrite, mode: SaveMode): Promise<void> {
  const { target, tables } = write;
  const into = await makeRenamable(write);
  if (!into) return createInPlace(write, mode);
  const staged = await write.stage(into);
  await write.fill(into, staged);
  await write.commit("the creation of", async (announce) => {
    await announce();
    await swapIn(target, { filled: into.table, replaces: false, checkUnchanged: undefined, tables }).catch(
      (error: unknown) => handleFailedCreate(write, mode, staged, error),
    );
  });
}
