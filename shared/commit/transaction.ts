/**
 * A write's description of what it reads and replaces, and the conflict checker that decides whether it may commit.
 * Neither knows how a table keeps its versions, so any table format can use them at its own commit point.
 */
import { isDeepStrictEqual } from "node:util";
import { KindlingError } from "../errors.ts";
import type { BatchRecord, CatalogDefinition } from "./folder-state.ts";

/** One of the writes of a stream's batch. A batch that runs again gives the same write the same key. */
export interface BatchWrite extends Omit<BatchRecord, "keys"> {
  readonly key: string;
  /** Whether the stream promises each record exactly once. If so, it may not reuse a batch id for other records. */
  readonly isExactlyOnce: boolean;
}

export interface Transaction {
  /** The table or the folder, as error messages name it. */
  readonly target: string;
  /** Whether the write has read a file, or would have read it if it had existed. */
  readonly reads: (location: string) => boolean;
  /** Selects the files that the commit removes, among those that exist at the time of the commit. */
  readonly replaces?: ((location: string) => boolean) | undefined;
  /** The write fails with `error` if `file` selects any file that exists at the time of the commit. */
  readonly refuses?: { readonly file: (location: string) => boolean; readonly error: Error } | undefined;
  /** The table's definition as the write has read it, and the new definition if the write changes it. */
  readonly definition?: { readonly read: object | null; readonly next?: CatalogDefinition | undefined } | undefined;
  readonly batch?: BatchWrite | undefined;
}

/** The version of the target that a commit would follow. */
export interface TargetVersion {
  /** The target's files. Those that the transaction can neither replace nor refuse may be left out. */
  readonly files: readonly string[];
  /** The files that have been added or removed since the transaction listed its inputs. */
  readonly changed: readonly string[];
  readonly definition?: CatalogDefinition | undefined;
  readonly batches: readonly BatchRecord[];
}

export type CheckResult =
  | { readonly kind: "commit"; readonly removed: readonly string[] }
  /** An earlier try at the stream's batch has committed this write. */
  | { readonly kind: "repeated" }
  | { readonly kind: "refused"; readonly error: Error };

const MAX_REMEMBERED_STREAMS = 1000;

export const concurrentWriteError = (target: string): KindlingError =>
  new KindlingError(
    "CONCURRENT_WRITE",
    `Other writes changed ${target} after this one had read it, so this one has changed nothing. Run it again.`,
  );

/** Compares a stream's write with the last batch that the target has from it. Returns undefined if the write is new. */
export function checkBatch(
  batch: BatchWrite,
  batches: readonly BatchRecord[],
  target: string,
): CheckResult | undefined {
  const last = batches.find(({ streamId }) => streamId === batch.streamId);
  if (!last || batch.batchId > last.batchId) return undefined;
  if (batch.batchId === last.batchId && batch.time === last.time)
    return last.keys.includes(batch.key) ? { kind: "repeated" } : undefined;
  // When a user rewinds a checkpoint, its batches are planned again with a later time, and may be written again.
  if (!batch.isExactlyOnce && batch.time > last.time) return undefined;
  const message =
    `${target} holds this stream's batches up to ${last.batchId}, and its checkpoint is at batch ${batch.batchId}: ` +
    `commits/${last.batchId} and offsets/${last.batchId} are missing from it. Writing on would double rows. ` +
    "Restore the checkpoint's latest files, or start anew with an empty checkpoint and an empty target.";
  return { kind: "refused", error: new KindlingError("CHECKPOINT_DAMAGED", message) };
}

export function checkTransaction(transaction: Transaction, version: TargetVersion): CheckResult {
  const { target, reads, replaces = () => false, refuses, definition } = transaction;
  const batchResult = transaction.batch && checkBatch(transaction.batch, version.batches, target);
  if (batchResult) return batchResult;
  const isRedefined = definition && !isDeepStrictEqual(definition.read, version.definition?.record ?? null);
  if (isRedefined || version.changed.some(reads)) return { kind: "refused", error: concurrentWriteError(target) };
  if (refuses && version.files.some(refuses.file)) return { kind: "refused", error: refuses.error };
  return { kind: "commit", removed: version.files.filter(replaces) };
}

/** Returns each stream's latest batch as it is after the commit. Dropping a table forgets all of its streams. */
export function advanceBatches({ batch, definition }: Transaction, batches: readonly BatchRecord[]): BatchRecord[] {
  if (definition?.next?.record === null) return [];
  if (!batch) return [...batches];
  const { streamId, batchId, time, key } = batch;
  const last = batches.find((other) => other.streamId === streamId);
  const earlier = last?.batchId === batchId && last.time === time ? last.keys : [];
  const others = batches.filter((other) => other !== last);
  return [...others, { streamId, batchId, time, keys: [...earlier, key] }].slice(-MAX_REMEMBERED_STREAMS);
}
