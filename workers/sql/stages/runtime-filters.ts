/** Uses the keys of a join's small side to drop the other side's rows where they are read. */

import { getScanPartitions, withScanPartitions } from "../connector/scans.ts";
import { bytesOf, distinctValuesOf, estimateOf, scanBytesOf } from "../estimates/estimates.ts";
import { allOf, booleanCall } from "../plans/conditions.ts";
import { type Column, type Expr, literal } from "../plans/expr.ts";
import { isVolatile } from "../plans/expr-traits.ts";
import { identityOfPlan } from "../plans/identity.ts";
import {
  exprsOf,
  idsOf,
  type Join,
  joinPlans,
  type LogicalPlan,
  mapInputs,
  outputOf,
  project,
  type Scan,
  selectColumns,
} from "../plans/plan.ts";
import { depthOf, hasWindows, pipelineSourceOf } from "../plans/traits.ts";
import { isAtomic, isFloating } from "../types/data-type.ts";
import { compare } from "../types/value.ts";
import { isCheapToRecompute } from "./exchanges.ts";
import { singleTask } from "./fragment.ts";
import type { Side } from "./join-sides.ts";
import { MAX_STAGE_DEPTH } from "./one-task.ts";
import type { PlannedSide } from "./partitioned-join.ts";
import type { Planner } from "./planner.ts";

/** A filter that keeps more of the rows than this costs more than it saves. */
const MAX_SHARE_KEPT = 0.5;
const MAX_KEYS_COLLECTED = 100_000;
const MAX_KEYS_LISTED = 1000;

/** A column of the large side, and the column of the small side that it must equal. */
type KeyPair = readonly [probeKey: Column, buildKey: Column];
type LeafRewrite = (leaf: LogicalPlan, pairs: readonly KeyPair[], isBelowExchange: boolean) => LogicalPlan;

/** Recognizes a semi-join that this module has added: only its right side is open before the join is planned. */
export function isRuntimeFilter({ type, right }: Join): boolean {
  const bottom = pipelineSourceOf(right);
  return type === "semi" && bottom.kind === "scan" && bottom.opened !== undefined;
}

/** Follows the keys down to the leaves, as far as dropping a row there drops only rows with the same values here. */
function rewriteLeaves(
  plan: LogicalPlan,
  given: readonly KeyPair[],
  isBelowExchange: boolean,
  apply: LeafRewrite,
): LogicalPlan {
  const ids = idsOf(plan);
  const pairs = given.filter(([probeKey]) => ids.has(probeKey.id));
  if (pairs.length === 0 || hasWindows(plan) || exprsOf(plan).some(isVolatile)) return plan;
  switch (plan.kind) {
    case "scan":
    case "shared":
      return apply(plan, pairs, isBelowExchange);
    case "filter":
      return plan.input.kind === "scan"
        ? apply(plan, pairs, isBelowExchange)
        : mapInputs(plan, (input) => rewriteLeaves(input, pairs, isBelowExchange, apply));
    case "project":
    case "extend": {
      const exprsById = new Map(plan.columns.map(({ column, expr }) => [column.id, expr]));
      const below = pairs.flatMap(([probeKey, buildKey]): KeyPair[] => {
        const source = exprsById.get(probeKey.id) ?? probeKey;
        return source.kind === "column" ? [[source, buildKey]] : [];
      });
      return { ...plan, input: rewriteLeaves(plan.input, below, isBelowExchange, apply) };
    }
    case "setOperation":
      return mapInputs(plan, (input) => {
        const below = pairs.map(
          ([probeKey, buildKey]): KeyPair => [
            outputOf(input)[plan.output.findIndex(({ id }) => id === probeKey.id)] as Column,
            buildKey,
          ],
        );
        return rewriteLeaves(input, below, isBelowExchange || !plan.isAll, apply);
      });
    case "join": {
      if (plan.bindings.length > 0 || plan.type === "full") return plan;
      const left = plan.type === "right" ? plan.left : rewriteLeaves(plan.left, pairs, true, apply);
      return {
        ...plan,
        left,
        right: ["inner", "right"].includes(plan.type) ? rewriteLeaves(plan.right, pairs, true, apply) : plan.right,
      };
    }
    case "aggregate":
    case "distinct":
    case "sort":
    case "repartition":
      return mapInputs(plan, (input) => rewriteLeaves(input, pairs, true, apply));
    default:
      return plan;
  }
}

/** Gives the filter a scan of its own, since the same stage may also read the small side a partition at a time. */
const reopenScans = (plan: LogicalPlan): LogicalPlan =>
  plan.kind === "scan" && plan.opened
    ? withScanPartitions(plan, { ...getScanPartitions(plan) })
    : mapInputs(plan, reopenScans);

/**
 * Brings the small side's keys to the driver, and makes tests by which a scan can skip folders, and row groups that it
 * would have to fetch.
 */
async function collectPruningTests(
  [probeKey, buildKey]: KeyPair,
  small: LogicalPlan,
  { stages }: Planner,
): Promise<Expr[]> {
  const distinct: LogicalPlan = { kind: "distinct", input: selectColumns(small, [buildKey]) };
  const values = [...(await stages.collect(singleTask(distinct, ["Finds keys by which to skip files."])))]
    .flat()
    .flatMap(([value = null]) => (value === null ? [] : [value]))
    .sort(compare);
  const literals = values.map((value) => literal(value, probeKey.type));
  const type = probeKey.type;
  if (values.length <= MAX_KEYS_LISTED)
    return [values.length > 0 ? booleanCall("in", probeKey, ...literals) : booleanCall("isnull", probeKey)];
  return [
    booleanCall(">=", probeKey, literal(values[0] ?? null, type)),
    booleanCall("<=", probeKey, literal(values.at(-1) ?? null, type)),
  ];
}

/**
 * Returns the large side's plan, filtered by the small side's keys where that pays. `isExchanged` says that the large
 * side will be shuffled for this join.
 */
export async function withRuntimeFilter(
  large: Side,
  small: PlannedSide,
  planner: Planner,
  { isExchanged }: { readonly isExchanged: boolean },
): Promise<LogicalPlan> {
  const { stages, builder } = planner;
  const { plan } = small.fragment;
  const { sizing } = stages;
  if (
    large.isKept ||
    depthOf(large.plan) > MAX_STAGE_DEPTH ||
    pipelineSourceOf(plan).kind !== "scan" ||
    !isCheapToRecompute(small.fragment, stages) ||
    bytesOf(plan, small.keys) > sizing.copyBytes
  )
    return large.plan;
  const all = large.keys.flatMap((probeKey, index): KeyPair[] =>
    small.strictKeys.includes(small.keys[index] as Column) && large.strictKeys.includes(probeKey)
      ? [[probeKey, small.keys[index] as Column]]
      : [],
  );
  const { rows } = estimateOf(plan);
  const isSelective = (leaf: LogicalPlan, pairs: readonly KeyPair[]): boolean => {
    const estimate = estimateOf(leaf);
    const values = pairs.reduce((product, [probeKey]) => product * distinctValuesOf(probeKey, estimate), 1);
    return rows < MAX_SHARE_KEPT * Math.min(values, pairs.length > 1 ? estimate.rows : Infinity);
  };

  const prunable: [Scan, KeyPair][] = [];
  const mayCollect = stages.mode === "run" && rows <= MAX_KEYS_COLLECTED && identityOfPlan(plan) !== undefined;
  rewriteLeaves(large.plan, mayCollect ? all : [], false, (leaf, pairs) => {
    const scan = pipelineSourceOf(leaf);
    if (scan.kind !== "scan" || scan.limit !== undefined || scanBytesOf(scan) <= sizing.smallBytes) return leaf;
    const isUseful = (pair: KeyPair): boolean =>
      isAtomic(pair[0].type) &&
      !isFloating(pair[0].type) &&
      (estimateOf(scan).columns.get(pair[0].id)?.isPartition ||
        (scan.table.isRemote === true && isSelective(leaf, [pair])));
    prunable.push(...pairs.filter(isUseful).map((pair): [Scan, KeyPair] => [scan, pair]));
    return leaf;
  });
  const tests = new Map<LogicalPlan, Expr[]>();
  for (const [scan, pair] of prunable)
    tests.set(scan, [...(tests.get(scan) ?? []), ...(await collectPruningTests(pair, plan, planner))]);
  const withPruningTests = (leaf: LogicalPlan): LogicalPlan =>
    leaf.kind === "scan"
      ? { ...leaf, filters: [...leaf.filters, ...(tests.get(leaf) ?? [])] }
      : mapInputs(leaf, withPruningTests);

  return rewriteLeaves(large.plan, all, isExchanged, (leaf, pairs, isBelowExchange) => {
    if (!isBelowExchange || !isSelective(leaf, pairs)) return withPruningTests(leaf);
    const keys = pairs.map(([, buildKey]) => builder.computed(buildKey));
    return joinPlans(
      "semi",
      withPruningTests(leaf),
      project(reopenScans(plan), keys),
      allOf(pairs.map(([probeKey], index) => booleanCall("=", probeKey, keys[index]?.column as Column))),
    );
  });
}
