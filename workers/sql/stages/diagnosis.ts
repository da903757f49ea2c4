/** Looks into a stage of a query that was skewed or has failed, with a small job of its own where that can tell more. */
import type { Shortage } from "../../engine/driver/shortage.ts";
import { partitionsOf } from "../../engine/driver/stage.ts";
import type { Execution } from "../execution.ts";
import { footOf, scansOf } from "../plans/traits.ts";
import type { Values } from "../types/value.ts";
import { hotKeyAdvice, partitionAdvice, tooLargeAdvice } from "./advice.ts";
import type { Fragment } from "./fragment.ts";
import { findHotKey, type KeyedOperator, keyedOperatorsIn } from "./hot-keys.ts";
import type { Sizing } from "./sizing.ts";
import { Stored } from "./stored.ts";

/** No stage that is quicker or more even than this gets the finding `skew`. */
const SKEW = { leastMs: 500, times: 4, leastTasks: 3 };

export interface Examiner {
  readonly execution: Execution;
  readonly sizing: Sizing;
  /** Runs these of the fragment's tasks, or all. */
  probe(fragment: Fragment, tasks?: readonly number[]): Promise<Values[]>;
}

/** The task that reads far more of earlier stages' rows than the others do. */
function heavyTaskOf({ plan, picks, size }: Fragment): number | undefined {
  const scans = scansOf(plan);
  const loads = partitionsOf(size).map((task) =>
    scans.reduce((sum, { feed, source }) => {
      const blocks = (feed && picks.get(feed)?.([task])) ?? [];
      return sum + (source instanceof Stored ? source.rowsIn(blocks) : 0);
    }, 0),
  );
  const most = loads.reduce((a, b) => Math.max(a, b), 0);
  const usual = (loads.reduce((a, b) => a + b, 0) - most) / (size - 1);
  return most > SKEW.times * usual ? loads.indexOf(most) : undefined;
}

/** For a stage that reads a repartition or a sort, and has no operator that needs the keys. */
const exchangesIn = ({ plan }: Fragment): KeyedOperator[] =>
  scansOf(plan).flatMap((input) => {
    const spread = input.source instanceof Stored ? input.source.spread : undefined;
    if (spread?.kind !== "hash" && spread?.kind !== "range") return [];
    const places = spread.kind === "hash" ? spread.places : spread.keys.map(({ place }) => place);
    return { kind: "exchange", text: "the exchange", input, keys: places.flatMap((place) => input.all[place] ?? []) };
  });

/** For a stage that has succeeded. Only what reads an exchange directly is counted, which costs a scan of its keys. */
export async function skewAdvice(
  fragment: Fragment,
  durationMs: number,
  examiner: Examiner,
): Promise<string | undefined> {
  const task = durationMs >= SKEW.leastMs && fragment.size >= SKEW.leastTasks ? heavyTaskOf(fragment) : undefined;
  if (task === undefined) return undefined;
  const operators = keyedOperatorsIn(fragment.plan).filter(({ input }) => {
    const foot = footOf(input);
    return foot.kind === "scan" && foot.source instanceof Stored;
  });
  const hot = await findHotKey(
    operators.length > 0 ? operators : exchangesIn(fragment),
    examiner.execution.builder,
    (plan) => examiner.probe({ ...fragment, plan }, [task]),
  );
  return hot && hotKeyAdvice(hot);
}

export async function shortageAdvice(fragment: Fragment, shortage: Shortage, examiner: Examiner): Promise<string> {
  const { builder, state } = examiner.execution;
  if (shortage === "result") return tooLargeAdvice(state.driver.isSqlOnly);
  // Joins and windows spill, so only an aggregate's hot key explains a lack of memory.
  const operators = keyedOperatorsIn(fragment.plan).filter(({ kind }) => kind === "aggregate" || shortage === "disk");
  const hot = await findHotKey(operators, builder, (plan) => examiner.probe({ ...fragment, plan }));
  return hot ? hotKeyAdvice(hot) : partitionAdvice(fragment, examiner.sizing, state.driver.isSqlOnly);
}
