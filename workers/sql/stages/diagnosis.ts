/** Looks into a stage of a query that was skewed or has failed, with a small job of its own where that can tell more. */

import type { Shortage } from "../../engine/driver/shortage.ts";
import { partitionsOf } from "../../engine/driver/stage.ts";
import { getScanPartitions } from "../connector/scans.ts";
import { footOf, scansOf } from "../plans/traits.ts";
import type { Values } from "../types/value.ts";
import { hotKeyAdvice, partitionAdvice, tooLargeAdvice } from "./advice.ts";
import type { StageContext } from "./context.ts";
import type { Fragment } from "./fragment.ts";
import { findHotKey, type KeyedOperator, keyedOperatorsIn } from "./hot-keys.ts";
import { stageReadBy } from "./materialized-stage.ts";
import type { Sizing } from "./sizing.ts";

/** No stage that is quicker or more even than this gets the finding `skew`. */
const SKEW = { leastMs: 500, times: 4, leastTasks: 3 };

export interface Examiner {
  readonly context: StageContext;
  readonly sizing: Sizing;
  /** Runs these of the fragment's tasks, or all. */
  probe(fragment: Fragment, tasks?: readonly number[]): Promise<Values[]>;
}

/** The task that reads far more of earlier stages' rows than the others do. */
function heavyTaskOf({ plan, picks, size }: Fragment): number | undefined {
  const scans = scansOf(plan);
  const loads = partitionsOf(size).map((task) =>
    scans.reduce((sum, scan) => {
      const blocks = picks.get(getScanPartitions(scan))?.([task]) ?? [];
      return sum + (stageReadBy(scan)?.rowsIn(blocks) ?? 0);
    }, 0),
  );
  const most = loads.reduce((a, b) => Math.max(a, b), 0);
  const usual = (loads.reduce((a, b) => a + b, 0) - most) / (size - 1);
  return most > SKEW.times * usual ? loads.indexOf(most) : undefined;
}

/** For a stage that reads a repartition or a sort, and has no operator that needs the keys. */
const exchangesIn = ({ plan }: Fragment): KeyedOperator[] =>
  scansOf(plan).flatMap((input) => {
    const partitioning = stageReadBy(input)?.partitioning;
    if (partitioning?.kind !== "hash" && partitioning?.kind !== "range") return [];
    const places = partitioning.kind === "hash" ? partitioning.places : partitioning.keys.map(({ place }) => place);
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
    return foot.kind === "scan" && stageReadBy(foot) !== undefined;
  });
  const hot = await findHotKey(
    operators.length > 0 ? operators : exchangesIn(fragment),
    examiner.context.optimizer.builder,
    (plan) => examiner.probe({ ...fragment, plan }, [task]),
  );
  return hot && hotKeyAdvice(hot);
}

export async function shortageAdvice(fragment: Fragment, shortage: Shortage, examiner: Examiner): Promise<string> {
  const { optimizer, driver } = examiner.context;
  if (shortage === "result") return tooLargeAdvice(driver.isSqlOnly);
  // Joins and windows spill, so only an aggregate's hot key explains a lack of memory.
  const operators = keyedOperatorsIn(fragment.plan).filter(({ kind }) => kind === "aggregate" || shortage === "disk");
  const hot = await findHotKey(operators, optimizer.builder, (plan) => examiner.probe({ ...fragment, plan }));
  return hot ? hotKeyAdvice(hot) : partitionAdvice(fragment, examiner.sizing, driver.isSqlOnly);
}
