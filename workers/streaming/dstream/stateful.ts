/** The operations that remember earlier batches. All that they remember is in the checkpoint. */
import { type Call, onBehalfOf } from "../../rdd/common/arguments.ts";
import { applyElementwise } from "../../rdd/plans/dataset.ts";
import type { RDD } from "../../rdd/rdd.ts";
import type { Pair } from "../../rdd/rows/pairs.ts";
import type { Partitioning } from "../../rdd/rows/partitioners.ts";
import { durationText, type Frame } from "./durations.ts";
import { isKnownEmpty } from "./empty.ts";
import { type Pane, rowsOf, withBatch } from "./panes.ts";
import { NOTHING, type Store, type Stored } from "./store.ts";
import { first, type Merge, type Sum, sliding, updating } from "./tasks.ts";

/** What an operation has after a batch, as the commit holds it. */
export interface Memory {
  readonly panes: readonly Pane[];
  /** A value for each key. */
  readonly totals?: Stored | undefined;
  /** The panes up to this time are in `totals`. */
  readonly totalsAt?: number | undefined;
}

export interface Turn {
  /** The parent's. */
  readonly rdd: RDD<never>;
  readonly time: number;
  /** When the operation next gives an RDD, which may be now. */
  readonly dueAt: number;
  readonly store: Store;
}

export interface Stateful {
  readonly description: string;
  readonly frame?: Frame;
  /** Takes in a batch of its parent's. It gives an RDD if one is due. */
  advance(memory: Memory, turn: Turn): Promise<readonly [Memory, RDD<unknown> | undefined]>;
}

export const storedIn = ({ panes, totals }: Memory): Stored[] => [
  ...panes.map(({ stored }) => stored),
  totals ?? NOTHING,
];

export function keyedState(
  call: Call,
  update: (values: never[], state: never) => unknown,
  partitioning: Partitioning<unknown>,
  initial: RDD<Pair> | undefined,
): Stateful {
  return {
    description: call.name,
    async advance(memory, { rdd, store }) {
      const before = memory.totals || !initial ? store.get<Pair>(storedIn(memory)) : initial;
      const updated = (): RDD<unknown> =>
        before.cogroup(rdd as RDD<Pair>, partitioning).flatMapValues(updating(call, update) as () => []);
      const totals = isKnownEmpty(before) && isKnownEmpty(rdd) ? NOTHING : await store.put(onBehalfOf(call, updated));
      return [{ panes: [], totals }, store.get([totals])];
    },
  };
}

const described = ({ name }: Call, { lengthMs, slideMs }: Frame): string =>
  `${name}(${durationText(lengthMs)}, ${durationText(slideMs)})`;

export function window(call: Call, frame: Frame): Stateful {
  return {
    description: described(call, frame),
    frame,
    async advance(memory, turn) {
      const panes = (await withBatch(memory.panes, frame, turn)).filter(
        ({ time }) => time > turn.dueAt - frame.lengthMs,
      );
      if (turn.time < turn.dueAt) return [{ panes }, undefined];
      const nextStart = turn.time + frame.slideMs - frame.lengthMs;
      return [{ panes: panes.filter(({ time }) => time > nextStart) }, rowsOf(turn.store, panes)];
    },
  };
}

export interface Inverse {
  readonly add: Merge;
  readonly subtract: Merge;
  readonly keeps: ((pair: never) => unknown) | undefined;
  readonly partitioning: Partitioning<unknown>;
}

/** A sum for each key, to which each slide adds the batches that enter and from which it takes those that leave. */
export function incrementalWindow(call: Call, frame: Frame, { add, subtract, keeps, partitioning }: Inverse): Stateful {
  return {
    description: `an incremental ${described(call, frame)}`,
    frame,
    async advance(memory, turn) {
      const { store, time: now } = turn;
      const all = await withBatch(memory.panes, frame, turn);
      if (now < turn.dueAt) return [{ ...memory, panes: all }, undefined];
      const isInside = ({ time }: Pane): boolean => time > now - frame.lengthMs;
      const isAdded = ({ time }: Pane): boolean => time <= (memory.totalsAt ?? -Infinity);
      const leaving = all.filter((pane) => isAdded(pane) && !isInside(pane));
      const entering = all.filter((pane) => !isAdded(pane) && isInside(pane));
      const before = memory.totals ?? NOTHING;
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
