/** Looks into a stage of a query that was skewed or has failed, with a small job of its own where that can tell more. */

import type { Shortage } from "../../engine/driver/shortage.ts";
import { partitionsOf } from "../../engine/driver/stage.ts";
import { getScanPartitions } from "../connector/scans.ts";
import { pipelineSourceOf, scansOf } from "../plans/traits.ts";
import type { Values } from "../types/value.ts";
import { hotKeyAdvice, partitionAdvice, tooLargeAdvice } from "./advice.ts";
import type { StageContext } from "./context.ts";
import type { Fragment } from "./fragment.ts";
import { findHotKey, type KeyedOperator, keyedOperatorsIn } from "./hot-keys.ts";
import { stageReadBy } from "./materialized-stage.ts";
import type { Sizing } from "./sizing.ts";

/** A stage that is quicker, smaller or more even than this never gets the finding `skew`. */
const SKEW = { leastMs: 500, times: 4, leastTasks: 3 };

export interface DiagnosisContext {
  readonly context: StageContext;
  readonly sizing: Sizing;
  /** Runs these of the fragment's tasks, or all. */
  probe(fragment: Fragment, tasks?: readonly number[]): Promise<Values[]>;
}

/** Finds the task that reads far more of earlier stages' rows than the others do. */
function findHeavyTask({ plan, picks, size }: Fragment): number | undefined {
  const scans = scansOf(plan);
  const loads = partitionsOf(size).map((task) =>
    scans.reduce((sum, scan) => {
      const blocks = picks.get(getScanPartitions(scan))?.([task]) ?? [];
      return sum + (stageReadBy(scan)?.rowsIn(blocks) ?? 0);
    }, 0),
  );
  const heaviest = loads.reduce((a, b) => Math.max(a, b), 0);
  const usual = (loads.reduce((a, b) => a + b, 0) - heaviest) / (size - 1);
  return heaviest > SKEW.times * usual ? loads.indexOf(heaviest) : undefined;
}

/**
 * Lists the stage's exchanges as keyed operators, for a stage that reads a repartition or a sort and has no operator of
 * its own that needs the keys.
 */
const exchangesIn = ({ plan }: Fragment): KeyedOperator[] =>
  scansOf(plan).flatMap((input) => {
    const partitioning = stageReadBy(input)?.partitioning;
    if (partitioning?.kind !== "hash" && partitioning?.kind !== "range") return [];
    const ordinals =
      partitioning.kind === "hash" ? partitioning.ordinals : partitioning.keys.map(({ ordinal }) => ordinal);
    return {
      kind: "exchange",
      text: "the exchange",
      input,
      keys: ordinals.flatMap((ordinal) => input.all[ordinal] ?? []),
    };
  });

/**
 * Looks for a hot key in a stage that has succeeded. Only an operator that reads an exchange directly is counted, which
 * costs one scan of its keys.
 */
export async function skewAdvice(
  fragment: Fragment,
  durationMs: number,
  diagnosis: DiagnosisContext,
): Promise<string | undefined> {
  const task = durationMs >= SKEW.leastMs && fragment.size >= SKEW.leastTasks ? findHeavyTask(fragment) : undefined;
  if (task === undefined) return undefined;
  const operators = keyedOperatorsIn(fragment.plan).filter(({ input }) => {
    const bottom = pipelineSourceOf(input);
    return bottom.kind === "scan" && stageReadBy(bottom) !== undefined;
  });
  const hot = await findHotKey(
    operators.length > 0 ? operators : exchangesIn(fragment),
    diagnosis.context.optimizer.builder,
    (plan) => diagnosis.probe({ ...fragment, plan }, [task]),
  );
  return hot && hotKeyAdvice(hot);
}

export async function shortageAdvice(
  fragment: Fragment,
  shortage: Shortage,
  diagnosis: DiagnosisContext,
): Promise<string> {
  const { optimizer, driver } = diagnosis.context;
  if (shortage === "result") return tooLargeAdvice(driver.isSqlOnly);
  // Joins and windows spill, so only an aggregate's hot key explains a lack of memory.
  const operators = keyedOperatorsIn(fragment.plan).filter(({ kind }) => kind === "aggregate" || shortage === "disk");
  const hot = await findHotKey(operators, optimizer.builder, (plan) => diagnosis.probe({ ...fragment, plan }));
  return hot ? hotKeyAdvice(hot) : partitionAdvice(fragment, diagnosis.sizing, driver.isSqlOnly);
}
