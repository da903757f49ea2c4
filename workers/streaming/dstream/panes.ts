/** The batches that a window still needs. */
import { MIB } from "../../../shared/units.ts";
import type { RDD } from "../../rdd/rdd.ts";
import type { Pair } from "../../rdd/rows/pairs.ts";
import type { WindowFrame } from "./durations.ts";
import { bytesIn, type SavedRdd, type StateStore } from "./state-store.ts";
import type { OperatorBatch } from "./stateful.ts";

const MERGED_AT_ONCE = 8;
/** Merging more would hold a batch up for longer than it is worth. */
const MAX_MERGED_BYTES = 32 * MIB;

/** A pane holds batches that enter and leave every window together. An empty batch is in no pane. */
export interface Pane {
  /** The time of the pane's last batch. */
  readonly time: number;
  readonly batches: number;
  readonly stored: SavedRdd;
}

const greatestCommonDivisor = (a: number, b: number): number => (b === 0 ? a : greatestCommonDivisor(b, a % b));

export const rowsOf = (store: StateStore, panes: readonly Pane[]): RDD<Pair> =>
  store.get(panes.map(({ stored }) => stored));

/**
 * Merges the newest panes as a counter carries its digits, so that a day's window of an hour's slides is not 86,400
 * objects.
 */
async function mergePanes(
  panes: readonly Pane[],
  frame: WindowFrame,
  current: OperatorBatch,
): Promise<readonly Pane[]> {
  const last = panes.slice(-MERGED_AT_ONCE);
  const edgeMs = greatestCommonDivisor(frame.lengthMs, frame.slideMs);
  const stretchOf = (time: number): number => Math.floor((current.dueAt - time) / edgeMs);
  const { batches } = last[0] as Pane;
  const isDue =
    last.length === MERGED_AT_ONCE &&
    last.every((pane) => pane.batches === batches && stretchOf(pane.time) === stretchOf(current.time)) &&
    bytesIn(last.map(({ stored }) => stored)) <= MAX_MERGED_BYTES;
  if (!isDue) return panes;
  const stored = await current.store.put(rowsOf(current.store, last));
  const pane = { time: current.time, batches: MERGED_AT_ONCE * batches, stored };
  return mergePanes([...panes.slice(0, -MERGED_AT_ONCE), pane], frame, current);
}

export async function addBatchToPanes(
  panes: readonly Pane[],
  frame: WindowFrame,
  current: OperatorBatch,
): Promise<readonly Pane[]> {
  // A window that slides further than it is long leaves out the batches in between.
  if (current.time <= current.dueAt - frame.lengthMs) return panes;
  const stored = await current.store.put(current.rdd);
  return stored.rows > 0 ? mergePanes([...panes, { time: current.time, batches: 1, stored }], frame, current) : panes;
}
