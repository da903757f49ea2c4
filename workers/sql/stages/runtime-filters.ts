/** The keys of a join's small side, used to drop the other side's rows where they are read. */

import { getScanPartitions, withScanPartitions } from "../connector/scans.ts";
import { bytesOf, domainOf, estimateOf, workOf } from "../estimates/estimates.ts";
import { allOf, testOf } from "../plans/conditions.ts";
import { type Column, type Expr, literal } from "../plans/expr.ts";
import { isVolatile } from "../plans/expr-traits.ts";
import { identityOfPlan } from "../plans/identity.ts";
import {
  exprsOf,
  idsOf,
  type Join,
  joined,
  type LogicalPlan,
  mapInputs,
  narrowed,
  outputOf,
  project,
  type Scan,
} from "../plans/plan.ts";
import { depthOf, footOf, hasWindows } from "../plans/traits.ts";
import { isAtomic, isFloating } from "../types/data-type.ts";
import { compare } from "../types/value.ts";
import { isAtHand } from "./exchanges.ts";
import { single } from "./fragment.ts";
import type { Side } from "./join-sides.ts";
import { DEEPEST_STAGE } from "./one-task.ts";
import type { Placed } from "./partitioned-join.ts";
import type { Planner } from "./planner.ts";

/** A filter that keeps more of the rows than this costs more than it saves. */
const MOST_SHARE_KEPT = 0.5;
const MOST_KEYS_COLLECTED = 100_000;
const MOST_KEYS_LISTED = 1000;

/** A column of the large side, and the small side's that it must equal. */
type Link = readonly [own: Column, key: Column];
type Apply = (leaf: LogicalPlan, links: readonly Link[], isBelowExchange: boolean) => LogicalPlan;

/** Its right side is open already. */
export function isRuntimeFilter({ type, right }: Join): boolean {
  const foot = footOf(right);
  return type === "semi" && foot.kind === "scan" && foot.opened !== undefined;
}

/** Follows the links down to the leaves, as far as dropping a row there drops only rows with the same values here. */
function atLeaves(plan: LogicalPlan, given: readonly Link[], isBelowExchange: boolean, apply: Apply): LogicalPlan {
  const ids = idsOf(plan);
  const links = given.filter(([own]) => ids.has(own.id));
  if (links.length === 0 || hasWindows(plan) || exprsOf(plan).some(isVolatile)) return plan;
  switch (plan.kind) {
    case "scan":
    case "shared":
      return apply(plan, links, isBelowExchange);
    case "filter":
      return plan.input.kind === "scan"
        ? apply(plan, links, isBelowExchange)
        : mapInputs(plan, (input) => atLeaves(input, links, isBelowExchange, apply));
    case "project":
    case "extend": {
      const meanings = new Map(plan.columns.map(({ column, expr }) => [column.id, expr]));
      const below = links.flatMap(([own, key]): Link[] => {
        const meant = meanings.get(own.id) ?? own;
        return meant.kind === "column" ? [[meant, key]] : [];
      });
      return { ...plan, input: atLeaves(plan.input, below, isBelowExchange, apply) };
    }
    case "setOperation":
      return mapInputs(plan, (input) => {
        const below = links.map(
          ([own, key]): Link => [outputOf(input)[plan.output.findIndex(({ id }) => id === own.id)] as Column, key],
        );
        return atLeaves(input, below, isBelowExchange || !plan.isAll, apply);
      });
    case "join": {
      if (plan.bindings.length > 0 || plan.type === "full") return plan;
      const left = plan.type === "right" ? plan.left : atLeaves(plan.left, links, true, apply);
      return {
        ...plan,
        left,
        right: ["inner", "right"].includes(plan.type) ? atLeaves(plan.right, links, true, apply) : plan.right,
      };
    }
    case "aggregate":
    case "distinct":
    case "sort":
    case "repartition":
      return mapInputs(plan, (input) => atLeaves(input, links, true, apply));
    default:
      return plan;
  }
}

/** A scan of its own, since the same stage may also read the small side a partition at a time. */
const reopened = (plan: LogicalPlan): LogicalPlan =>
  plan.kind === "scan" && plan.opened
    ? withScanPartitions(plan, { ...getScanPartitions(plan) })
    : mapInputs(plan, reopened);

/** With the keys on the driver, a scan can skip folders, and row groups that it would have to fetch. */
async function pruningTests([own, key]: Link, small: LogicalPlan, { stages }: Planner): Promise<Expr[]> {
  const distinct: LogicalPlan = { kind: "distinct", input: narrowed(small, [key]) };
  const values = (await stages.collect(single(distinct, ["Finds keys by which to skip files."])))
    .flatMap(([value = null]) => (value === null ? [] : [value]))
    .sort(compare);
  const literals = values.map((value) => literal(value, own.type));
  const type = own.type;
  if (values.length <= MOST_KEYS_LISTED)
    return [values.length > 0 ? testOf("in", own, ...literals) : testOf("isnull", own)];
  return [testOf(">=", own, literal(values[0] ?? null, type)), testOf("<=", own, literal(values.at(-1) ?? null, type))];
}

/** `isExchanged` says that the large side will be, for this join. */
export async function withRuntimeFilter(
  large: Side,
  small: Placed,
  isExchanged: boolean,
  planner: Planner,
): Promise<LogicalPlan> {
  const { stages, builder } = planner;
  const { plan } = small.fragment;
  const { sizing } = stages;
  if (
    large.isKept ||
    depthOf(large.plan) > DEEPEST_STAGE ||
    footOf(plan).kind !== "scan" ||
    !isAtHand(small.fragment, stages) ||
    bytesOf(plan, small.keys) > sizing.copyBytes
  )
    return large.plan;
  const all = large.keys.flatMap((own, at): Link[] =>
    small.strictKeys.includes(small.keys[at] as Column) && large.strictKeys.includes(own)
      ? [[own, small.keys[at] as Column]]
      : [],
  );
  const { rows } = estimateOf(plan);
  const isSelective = (leaf: LogicalPlan, links: readonly Link[]): boolean => {
    const estimate = estimateOf(leaf);
    const values = links.reduce((product, [own]) => product * domainOf(own, estimate), 1);
    return rows < MOST_SHARE_KEPT * Math.min(values, links.length > 1 ? estimate.rows : Infinity);
  };

  const prunable: [Scan, Link][] = [];
  const mayCollect = stages.mode === "run" && rows <= MOST_KEYS_COLLECTED && identityOfPlan(plan) !== undefined;
  atLeaves(large.plan, mayCollect ? all : [], false, (leaf, links) => {
    const scan = footOf(leaf);
    if (scan.kind !== "scan" || scan.limit !== undefined || workOf(scan) <= sizing.smallBytes) return leaf;
    const isUseful = (link: Link): boolean =>
      isAtomic(link[0].type) &&
      !isFloating(link[0].type) &&
      (estimateOf(scan).columns.get(link[0].id)?.isPartition ||
        (scan.table.isRemote === true && isSelective(leaf, [link])));
    prunable.push(...links.filter(isUseful).map((link): [Scan, Link] => [scan, link]));
    return leaf;
  });
  const tests = new Map<LogicalPlan, Expr[]>();
  for (const [scan, link] of prunable)
    tests.set(scan, [...(tests.get(scan) ?? []), ...(await pruningTests(link, plan, planner))]);
  const pruned = (leaf: LogicalPlan): LogicalPlan =>
    leaf.kind === "scan"
      ? { ...leaf, filters: [...leaf.filters, ...(tests.get(leaf) ?? [])] }
      : mapInputs(leaf, pruned);

  return atLeaves(large.plan, all, isExchanged, (leaf, links, isBelowExchange) => {
    if (!isBelowExchange || !isSelective(leaf, links)) return pruned(leaf);
    const keys = links.map(([, key]) => builder.computed(key));
    return joined(
      "semi",
      pruned(leaf),
      project(reopened(plan), keys),
      allOf(links.map(([own], at) => testOf("=", own, keys[at]?.column as Column))),
    );
  });
}
