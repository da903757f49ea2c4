import { isNew } from "../optimizer/builder.ts";
import { type Expr, isWindow } from "../plans/expr.ts";
import { isVolatile } from "../plans/expr-traits.ts";
import { fingerprint } from "../plans/fingerprint.ts";
import { type ComputedColumn, extend, kept, outputOf, type PlanOf } from "../plans/plan.ts";
import { clusterBy } from "./exchanges.ts";
import { type Fragment, withColumns, withNodeOnTop } from "./fragment.ts";
import type { Planner } from "./planner.ts";

const keysOf = ({ expr }: ComputedColumn): readonly Expr[] =>
  (isWindow(expr) && expr.over?.partitionBy.filter((key) => key.kind !== "literal" && !isVolatile(key))) || [];

export const withComputedColumns = (fragment: Fragment, columns: readonly ComputedColumn[]): Fragment =>
  columns.length > 0 ? withNodeOnTop(fragment, extend(fragment.plan, columns)) : fragment;

/** Windows that share a key share an exchange. One without keys comes last, since from then on there is one task. */
export async function planWindows(
  node: PlanOf<"project" | "extend">,
  input: Fragment,
  { stages, builder }: Planner,
): Promise<Fragment> {
  if (input.size === 1) return withNodeOnTop(input, node);
  const rank = (window: ComputedColumn): number => keysOf(window).length || Infinity;
  let fragment = input;
  let windows = node.columns.filter(({ expr }) => isWindow(expr)).sort((a, b) => rank(a) - rank(b) || 0);
  for (let [first] = windows; first; [first] = windows) {
    const keys = keysOf(first).map((key) => builder.asColumn(key));
    const keyFingerprints = new Set(keysOf(first).map(fingerprint));
    const served = windows.filter((window) => keyFingerprints.isSubsetOf(new Set(keysOf(window).map(fingerprint))));
    fragment = await clusterBy(
      withComputedColumns(fragment, keys.filter(isNew)),
      keys.map(({ column }) => column),
      stages,
      "a window without PARTITION BY",
    );
    [fragment, windows] = [withComputedColumns(fragment, served), windows.filter((window) => !served.includes(window))];
  }
  const others = node.columns.map((computed) => (isWindow(computed.expr) ? kept(computed.column) : computed));
  return node.kind === "project"
    ? withNodeOnTop(fragment, { ...node, columns: others })
    : withColumns(withComputedColumns(fragment, others.filter(isNew)), outputOf(node));
}
