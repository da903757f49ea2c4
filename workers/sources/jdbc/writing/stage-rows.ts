/**
 * A task's side of a write. It never touches the user's table: it stages its rows under an id of this attempt's own,
 * and the driver takes those of the attempt that won. So a task may run any number of times, and wake at any time.
 */

import { serialize } from "node:v8";
import { randomBelow } from "../../../../shared/protocol/ids.ts";
import { storage } from "../../../../shared/storage/any-storage.ts";
import { child } from "../../../../shared/storage/location.ts";
import { MIB } from "../../../../shared/units.ts";
import type { Options } from "../../../sql/common/options.ts";
import { countOf } from "../../../sql/common/options.ts";
import type { KernelSession } from "../../../sql/connector/kernel.ts";
import type { DataType } from "../../../sql/types/data-type.ts";
import type { Values } from "../../../sql/types/value.ts";
import { addressOf } from "../client/address.ts";
import { cellWriter } from "../client/cells.ts";
import { dialectOf, withConnection } from "../client/connections.ts";
import type { Cell, Dialect, TableColumn } from "../client/database.ts";
import { batchOf } from "./inserts.ts";

/** Both protocols count a statement's parameters in 16 bits, and MySQL limits a packet to 16 MiB by default. */
const MOST_PARAMETERS = 65_535;
const BATCH_BYTES = 2 * MIB;

export type StagingArea =
  | { readonly kind: "table"; readonly table: string }
  /** The folder is in the run's scratch space. */
  | { readonly kind: "scratch"; readonly folder: string };

export interface TableTarget {
  readonly options: Options;
  readonly staging: StagingArea;
  /** The target table's columns, in the order of the query's columns. */
  readonly columns: readonly TableColumn[];
  readonly types: readonly DataType[];
  /** The indexes of the columns that `upsertKeys` names. */
  readonly keyOrdinals: readonly number[];
}

export interface StagedPartition {
  /** A 64-bit number in decimal, which tells this attempt from all others. */
  readonly attempt: string;
  /** The size of each batch: in rows for a staging table, and in bytes for scratch space. */
  readonly sizes: readonly number[];
}

const bytesIn = (cell: Cell): number =>
  Array.isArray(cell) ? cell.reduce((sum: number, one) => sum + bytesIn(one), 0) : (cell?.length ?? 0);

/** No key is in a batch twice, since one statement may not change a row twice: the later row wins. */
async function* batchesOf(
  input: AsyncIterable<Values[]>,
  { options, columns, types, keyOrdinals }: TableTarget,
  dialect: Dialect,
  { settings, task }: KernelSession,
): AsyncGenerator<Cell[][]> {
  const writers = columns.map((column, index) => cellWriter(column, types[index] as DataType, dialect, settings));
  const fitting = Math.floor(MOST_PARAMETERS / columns.length);
  const mostRows = Math.min(countOf(options, "batchsize") || 1000, fitting);
  const held = new Map<string | number, Cell[]>();
  let heldBytes = 0;
  for await (const rows of input) {
    task.metrics.outputRecords += rows.length;
    for (const values of rows) {
      const row = writers.map((write, index) => write(values[index] ?? null));
      const key = keyOrdinals.map((ordinal) => row[ordinal]);
      held.set(key.length > 0 && !key.includes(null) ? JSON.stringify(key) : held.size, row);
      heldBytes += bytesIn(row);
      if (held.size < mostRows && heldBytes < BATCH_BYTES) continue;
      yield [...held.values()];
      held.clear();
      heldBytes = 0;
    }
  }
  if (held.size > 0) yield [...held.values()];
}

export async function stageRows(
  input: AsyncIterable<Values[]>,
  target: TableTarget,
  kernel: KernelSession,
): Promise<StagedPartition> {
  const { options, staging } = target;
  const attempt = String(BigInt(kernel.task.partition) * 2n ** 43n + BigInt(randomBelow(2 ** 43)));
  const sizes: number[] = [];
  const address = addressOf(options);
  const dialect = await dialectOf(address);
  const batches = batchesOf(input, target, dialect, kernel);
  let next = await batches.next();
  if (next.done) return { attempt, sizes };

  if (staging.kind === "scratch") {
    async function* frames(): AsyncGenerator<Buffer> {
      for (; !next.done; next = await batches.next()) {
        const frame = serialize(batchOf(next.value, dialect));
        sizes.push(frame.length);
        yield frame;
      }
    }
    await storage.write(child(kernel.task.runFolder, staging.folder, attempt), frames(), { scratch: true });
    return { attempt, sizes };
  }

  // Each batch commits by itself, so that a task that is paused holds no lock on the staging table.
  await withConnection(address, async (connection) => {
    for (let count = 0; !next.done; ) {
      for (const row of next.value) row.unshift(attempt, String(count++));
      sizes.push(next.value.length);
      // The next batch is made while the database works on this one.
      [, next] = await Promise.all([connection.copy?.(staging.table, next.value), batches.next()]);
    }
  });
  return { attempt, sizes };
}
