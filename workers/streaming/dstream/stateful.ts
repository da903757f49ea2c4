/** The operations that remember earlier batches. All that they remember is in the checkpoint. */
import { type Call, onBehalfOf } from "../../rdd/common/arguments.ts";
import { applyElementwise } from "../../rdd/plans/dataset.ts";
import type { RDD } from "../../rdd/rdd.ts";
import type { Pair } from "../../rdd/rows/pairs.ts";
import type { Partitioning } from "../../rdd/rows/partitioners.ts";
import { durationText, type WindowFrame } from "./durations.ts";
import { isKnownEmpty } from "./empty.ts";
import { addBatchToPanes, type Pane, rowsOf } from "./panes.ts";
import { NO_ROWS, type SavedRdd, type StateStore } from "./state-store.ts";
import { first, type Merge, type Sum, sliding, updating } from "./tasks.ts";

/** An operation's state after a batch. Its fields are part of a checkpoint's format. */
export interface OperatorState {
  readonly panes: readonly Pane[];
  /** A value for each key. */
  readonly totals?: SavedRdd | undefined;
  /** The panes up to this time are in `totals`. */
  readonly totalsAt?: number | undefined;
}

export interface OperatorBatch {
  /** The parent stream's RDD for this batch. */
  readonly rdd: RDD<never>;
  readonly time: number;
  /** When the operation next gives an RDD, which may be now. */
  readonly dueAt: number;
  readonly store: StateStore;
}

export interface StatefulOperator {
  readonly description: string;
  readonly frame?: WindowFrame;
  /** Takes in a batch of the parent stream, and gives an RDD if one is due. */
  advance(state: OperatorState, current: OperatorBatch): Promise<readonly [OperatorState, RDD<unknown> | undefined]>;
}

export const savedRddsOf = ({ panes, totals }: OperatorState): SavedRdd[] => [
  ...panes.map(({ stored }) => stored),
  totals ?? NO_ROWS,
];

export function keyedState(
  call: Call,
  update: (values: never[], previous: never) => unknown,
  partitioning: Partitioning<unknown>,
  initial: RDD<Pair> | undefined,
): StatefulOperator {
  return {
    description: call.name,
    async advance(state, { rdd, store }) {
      const before = state.totals || !initial ? store.get<Pair>(savedRddsOf(state)) : initial;
      const updated = (): RDD<unknown> =>
        before.cogroup(rdd as RDD<Pair>, partitioning).flatMapValues(updating(call, update) as () => []);
      const totals = isKnownEmpty(before) && isKnownEmpty(rdd) ? NO_ROWS : await store.put(onBehalfOf(call, updated));
      return [{ panes: [], totals }, store.get([totals])];
    },
  };
}

const describeWindow = ({ name }: Call, { lengthMs, slideMs }: WindowFrame): string =>
  `${name}(${durationText(lengthMs)}, ${durationText(slideMs)})`;

export function window(call: Call, frame: WindowFrame): StatefulOperator {
  return {
    description: describeWindow(call, frame),
    frame,
    async advance(state, current) {
      const panes = (await addBatchToPanes(state.panes, frame, current)).filter(
        ({ time }) => time > current.dueAt - frame.lengthMs,
      );
      if (current.time < current.dueAt) return [{ panes }, undefined];
      const nextStart = current.time + frame.slideMs - frame.lengthMs;
      return [{ panes: panes.filter(({ time }) => time > nextStart) }, rowsOf(current.store, panes)];
    },
  };
}

export interface Inverse {
  readonly add: Merge;
  readonly subtract: Merge;
  readonly keeps: ((pair: never) => unknown) | undefined;
  readonly partitioning: Partitioning<unknown>;
}

/** Keeps a sum for each key. Each slide adds the batches that enter the window, and subtracts those that leave it. */
export function incrementalWindow(
  call: Call,
  frame: WindowFrame,
  { add, subtract, keeps, partitioning }: Inverse,
): StatefulOperator {
  return {
    description: `an incremental ${describeWindow(call, frame)}`,
    frame,
    async advance(state, current) {
      const { store, time: now } = current;
      const all = await addBatchToPanes(state.panes, frame, current);
      if (now < current.dueAt) return [{ ...state, panes: all }, undefined];
      const isInside = ({ time }: Pane): boolean => time > now - frame.lengthMs;
      const isAdded = ({ time }: Pane): boolean => time <= (state.totalsAt ?? -Infinity);
      const leaving = all.filter((pane) => isAdded(pane) && !isInside(pane));
      const entering = all.filter((pane) => !isAdded(pane) && isInside(pane));
      const before = state.totals ?? NO_ROWS;
      const moved = (): RDD<unknown> =>
        store
          .get<Pair>([before])
          .cogroup(rowsOf(store, leaving), rowsOf(store, entering), partitioning)
          .derive(call, "narrow", (_, groups) => ({
            ...applyElementwise(groups, { kind: "flatMap", call, f: sliding(add, subtract, keeps) }),
            partitioner: groups.partitioner,
          }));
      const totals = leaving.length + entering.length > 0 ? await store.put(onBehalfOf(call, moved)) : before;
      const sums = store.get<Pair<unknown, Sum>>([totals]);
      const values = isKnownEmpty(sums) ? sums : onBehalfOf(call, () => sums.mapValues(first()));
      return [{ panes: all.filter(isInside), totals, totalsAt: now }, values];
    },
  };
}
