/**
 * Finds the key that holds much of a task's rows. No partitioning divides one key, so it needs other advice than a
 * large task does.
 */

import { shortened } from "../../../shared/redaction/redactor.ts";
import { isNew, type PlanBuilder, reductionOf } from "../optimizer/builder.ts";
import { canSplit } from "../optimizer/split-aggregate.ts";
import { equalitiesOf } from "../plans/conditions.ts";
import { type Expr, isWindow, TRUE } from "../plans/expr.ts";
import { holdsEffects } from "../plans/expr-traits.ts";
import { exprsOf, extend, inputsOf, type LogicalPlan, limited } from "../plans/plan.ts";
import { nodesOf } from "../plans/traits.ts";
import { BIGINT } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";
import { literalText } from "../values/value-text.ts";

const MIN_HOT_SHARE = 0.25;
const MAX_OPERATORS = 4;
export const MAX_TEXT_CHARS = 200;

/** An operator that needs all the rows of a key in one task. */
export interface KeyedOperator {
  readonly kind: "aggregate" | "window" | "join" | "exchange";
  /** The operator as the user wrote it. */
  readonly text: string;
  readonly input: LogicalPlan;
  readonly keys: readonly Expr[];
}

export interface HotKey {
  readonly operator: KeyedOperator;
  /** The condition that selects the key, such as `country = 'US'`. */
  readonly condition: string;
  readonly rows: number;
  /** The number of rows of all keys that the task gives to the operator. */
  readonly taskRows: number;
}

function operatorsAt(node: LogicalPlan): KeyedOperator[] {
  if (node.kind === "join") {
    const equalities = equalitiesOf(node);
    const sides = equalities.length > 0 ? (["left", "right"] as const) : [];
    return sides.map((side) => ({
      kind: "join",
      text: "the join",
      input: node[side],
      keys: equalities.map((equality) => equality[side]),
    }));
  }
  if (!("columns" in node)) return [];
  const { input, columns } = node;
  if (node.kind === "aggregate") {
    const unsplittable = columns.filter((computed) => !canSplit({ ...node, columns: [computed] }));
    const text = shortened([...new Set(unsplittable.map(({ column }) => column.text))].join(" and "), MAX_TEXT_CHARS);
    return unsplittable.length > 0 ? [{ kind: "aggregate", text, input, keys: node.keys }] : [];
  }
  return columns.flatMap(({ expr }) =>
    isWindow(expr) ? { kind: "window", text: "the window", input, keys: expr.over?.partitionBy ?? [] } : [],
  );
}

/** Lists the plan's keyed operators, the one nearest to the result first. */
export const keyedOperatorsIn = (plan: LogicalPlan): KeyedOperator[] => [
  ...operatorsAt(plan),
  ...inputsOf(plan).flatMap(keyedOperatorsIn),
];

/** Makes a plan whose one row has the commonest key's values, the count of its rows, and the count of all rows. */
function commonestKeyPlan({ input, keys }: KeyedOperator, builder: PlanBuilder): LogicalPlan {
  const computed = keys.map((key) => builder.asColumn(key));
  const count = builder.computed(reductionOf("count", [TRUE], BIGINT));
  const total = builder.computed(
    reductionOf("sum", [count.column], BIGINT, { over: { partitionBy: [], orderBy: [] } }),
  );
  const counted: LogicalPlan = {
    kind: "aggregate",
    input: extend(input, computed.filter(isNew)),
    keys: computed.map(({ column }) => column),
    columns: [count],
  };
  const byCount = { by: count.column, isDescending: true, nullsFirst: false };
  return limited({ kind: "sort", input: extend(counted, [total]), keys: [byCount] }, 1);
}

/** The user's own functions are not called again for the sake of advice. */
const isRepeatable = (plan: LogicalPlan): boolean => !nodesOf(plan).some((node) => exprsOf(node).some(holdsEffects));

/** `collect` runs a plan in the stage's tasks. If that fails there is no hot key to tell of, and nothing else changes. */
export async function findHotKey(
  operators: readonly KeyedOperator[],
  builder: PlanBuilder,
  collect: (plan: LogicalPlan) => Promise<Values[]>,
): Promise<HotKey | undefined> {
  const found: HotKey[] = [];
  for (const operator of operators.filter(({ keys }) => keys.length > 0).slice(0, MAX_OPERATORS)) {
    const plan = commonestKeyPlan(operator, builder);
    for (const row of isRepeatable(plan) ? await collect(plan).catch(() => []) : []) {
      const terms = operator.keys.map(({ text, type }, index) => {
        const value = row[index] ?? null;
        return value === null ? `${text} IS NULL` : `${text} = ${literalText(value, type, builder.settings.timeZone)}`;
      });
      const [rows = 0, taskRows = 0] = row.slice(-2).map(Number);
      found.push({ operator, condition: shortened(terms.join(" AND "), MAX_TEXT_CHARS), rows, taskRows });
    }
  }
  const [hottest] = found.sort((a, b) => b.rows - a.rows);
  return hottest && hottest.rows > 1 && hottest.rows >= MIN_HOT_SHARE * hottest.taskRows ? hottest : undefined;
}
