/** The batches that a window still needs. */
import { MIB } from "../../../shared/units.ts";
import type { RDD } from "../../rdd/rdd.ts";
import type { Pair } from "../../rdd/rows/pairs.ts";
import type { Frame } from "./durations.ts";
import type { Turn } from "./stateful.ts";
import { bytesIn, type Store, type Stored } from "./store.ts";

const MERGED_AT_ONCE = 8;
/** Merging more would hold a batch up for longer than it is worth. */
const MOST_MERGED_BYTES = 32 * MIB;

/** Batches that enter and leave every window together. An empty batch is in none. */
export interface Pane {
  /** Of the last. */
  readonly time: number;
  readonly batches: number;
  readonly stored: Stored;
}

const divisorOf = (a: number, b: number): number => (b === 0 ? a : divisorOf(b, a % b));

export const rowsOf = (store: Store, panes: readonly Pane[]): RDD<Pair> => store.get(panes.map(({ stored }) => stored));

/** Merges like a counter that carries, so that a day's window of an hour's slides is not 86,400 objects. */
async function merged(panes: readonly Pane[], frame: Frame, turn: Turn): Promise<readonly Pane[]> {
  const last = panes.slice(-MERGED_AT_ONCE);
  const edgeMs = divisorOf(frame.lengthMs, frame.slideMs);
  const stretchOf = (time: number): number => Math.floor((turn.dueAt - time) / edgeMs);
  const { batches } = last[0] as Pane;
  const isDue =
    last.length === MERGED_AT_ONCE &&
    last.every((pane) => pane.batches === batches && stretchOf(pane.time) === stretchOf(turn.time)) &&
    bytesIn(last.map(({ stored }) => stored)) <= MOST_MERGED_BYTES;
  if (!isDue) return panes;
  const stored = await turn.store.put(rowsOf(turn.store, last));
  const pane = { time: turn.time, batches: MERGED_AT_ONCE * batches, stored };
  return merged([...panes.slice(0, -MERGED_AT_ONCE), pane], frame, turn);
}

export async function withBatch(panes: readonly Pane[], frame: Frame, turn: Turn): Promise<readonly Pane[]> {
  // A window that slides further than it is long leaves out the batches in between.
  if (turn.time <= turn.dueAt - frame.lengthMs) return panes;
  const stored = await turn.store.put(turn.rdd);
  return stored.rows > 0 ? merged([...panes, { time: turn.time, batches: 1, stored }], frame, turn) : panes;
}
