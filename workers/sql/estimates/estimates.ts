/** Guesses how many rows a plan gives, from its tables' statistics. No answer depends on a guess. */

import { bottomUpFunction } from "../common/graphs.ts";
import { providerOf } from "../connector/scans.ts";
import type { ColumnEstimate } from "../connector/table.ts";
import { allOf, equalitiesOf, isCallOf, termsOf } from "../plans/conditions.ts";
import type { Column, Expr } from "../plans/expr.ts";
import { heightOf, treeSizeOf } from "../plans/expr-traits.ts";
import { columnsIn } from "../plans/expr-walk.ts";
import { inputsOf, type Join, type LogicalPlan, outputOf, type Scan } from "../plans/plan.ts";
import { plansBelow } from "../plans/traits.ts";
import { BITS, type DataType, isNested } from "../types/data-type.ts";
import { selectivityOf } from "./selectivity.ts";

/**
 * A filter lowers neither `distinct` nor `tableRows`, so a join with a filtered table keeps the filter's share of the
 * rows.
 */
export interface ColumnStatistics extends ColumnEstimate {
  /** The rows of the table that the column comes from. */
  readonly tableRows?: number | undefined;
}

export interface Estimate {
  readonly rows: number;
  readonly columns: ReadonlyMap<number, ColumnStatistics>;
}

const ELEMENTS_PER_LIST = 4;
const UNKNOWN_NESTED_BYTES = 4096;
/** A taller expression is taken to have values of its own, which spares a walk over it for each column. */
const MAX_TRACED_HEIGHT = 20;
const MAX_TRACED_PARTS = 5000;

/** Estimates the bytes that one value takes in memory. */
export function widthOf(type: DataType, { widthBytes }: ColumnEstimate = {}): number {
  if (type.kind === "string" || type.kind === "binary" || isNested(type))
    return widthBytes ?? (isNested(type) ? 64 : 32);
  if (type.kind === "decimal" && type.precision > 18) return 16;
  return type.kind === "date" ? 4 : (BITS[type.kind] ?? 64) / 8;
}

/** Estimates the bytes that these columns of the plan's rows take in memory. */
export function bytesOf(plan: LogicalPlan, columns: readonly Column[] = outputOf(plan)): number {
  const estimate = estimateOf(plan);
  return estimate.rows * columns.reduce((sum, { id, type }) => sum + widthOf(type, estimate.columns.get(id)), 0);
}

/** Estimates the bytes of one of the plan's rows. A nested value of unknown size may be long, such as a model's features. */
export function rowBytesOf(plan: LogicalPlan): number {
  const { columns } = estimateOf(plan);
  const cautiousWidthOf = ({ id, type }: Column): number =>
    columns.get(id)?.widthBytes ?? (isNested(type) ? UNKNOWN_NESTED_BYTES : widthOf(type));
  return outputOf(plan).reduce((sum, column) => sum + cautiousWidthOf(column), 0);
}

/** Estimates the work of reading the scan, in bytes. */
export const scanBytesOf = (scan: Scan): number => providerOf(scan).estimate(scan).bytes ?? bytesOf(scan);

/** For each function that makes a long value of a short one, the index of the argument that says how long. */
const MULTIPLIERS: Readonly<Record<string, number>> = {
  repeat: 1,
  array_repeat: 1,
  lpad: 1,
  rpad: 1,
  space: 0,
  sequence: 1,
};

/** Estimates the bytes of an expression's value. A text or a nested value is taken to be as large as its arguments together. */
export function widthOfExpr(expr: Expr, input: Estimate): number {
  const usual = widthOf(expr.type, expr.kind === "column" ? input.columns.get(expr.id) : {});
  if (expr.kind === "literal" && typeof expr.value === "string") return expr.value.length;
  const isVariable = isNested(expr.type) || expr.type.kind === "string" || expr.type.kind === "binary";
  const isTraced = heightOf(expr) <= MAX_TRACED_HEIGHT && treeSizeOf(expr) <= MAX_TRACED_PARTS;
  if (expr.kind !== "call" || !isVariable || !isTraced) return usual;
  const widths = expr.args.map((arg) => widthOfExpr(arg, input));
  const count = expr.args[MULTIPLIERS[expr.name] ?? -1];
  if (count?.kind === "literal")
    return Math.max(
      usual,
      Math.abs(Number(count.value)) * (/repeat|sequence/.test(expr.name) ? (widths[0] as number) : 1),
    );
  return Math.max(
    usual,
    widths.reduce((a, b) => a + b, 0),
  );
}

function statisticsOf(expr: Expr, input: Estimate): ColumnStatistics {
  const { rows, columns } = input;
  if (expr.kind === "literal") return { distinct: 1 };
  if (expr.kind === "column") return columns.get(expr.id) ?? { tableRows: rows };
  const [only, other] = heightOf(expr) > MAX_TRACED_HEIGHT ? [] : columnsIn(expr);
  const { distinct, tableRows = rows } =
    (only !== undefined && other === undefined && expr.kind === "call" && columns.get(only)) || {};
  const share = isCallOf(expr, "year") ? 1 / 365 : 1;
  return {
    tableRows,
    widthBytes: widthOfExpr(expr, input),
    distinct: expr.type.kind === "boolean" ? 2 : distinct && Math.ceil(distinct * share),
  };
}

/** Estimates how many values the expression could have, if no row had been filtered out. */
export function distinctValuesOf(expr: Expr, estimate: Estimate): number {
  const { distinct = Infinity, tableRows = estimate.rows } = statisticsOf(expr, estimate);
  return Math.max(1, Math.min(distinct, tableRows));
}

const countGroups = (keys: readonly Expr[], input: Estimate): number =>
  Math.min(
    Math.max(1, input.rows),
    keys.reduce((product, key) => product * distinctValuesOf(key, input), 1),
  );

/** Each equality is taken to be a foreign key into the smaller of its two tables. */
function estimateJoinRows(join: Join, left: Estimate, right: Estimate, columns: Estimate["columns"]): number {
  const equalities = equalitiesOf(join);
  const byTables = new Map<string, number>();
  for (const equality of equalities) {
    const sides = [[equality.left, left] as const, [equality.right, right] as const].map(([key, side]) => ({
      rows: side.rows,
      domain: distinctValuesOf(key, side),
      tableRows: statisticsOf(key, side).tableRows ?? side.rows,
    }));
    const [smaller, larger] = sides.sort((a, b) => a.tableRows - b.tableRows) as [(typeof sides)[0], (typeof sides)[0]];
    const values = Math.max(Math.min(smaller.domain, larger.domain), Math.min(smaller.domain, smaller.rows));
    const tables = `${smaller.tableRows} ${larger.tableRows}`;
    byTables.set(tables, Math.min(Math.max(1, smaller.tableRows), (byTables.get(tables) ?? 1) * values));
  }
  const others = termsOf(join.condition).filter((term) => !equalities.some((equality) => equality.term === term));
  const pairs =
    byTables.values().reduce((count, values) => count / values, left.rows * right.rows) *
    selectivityOf(allOf(others), columns);
  const domain = Math.max(1, ...equalities.map((equality) => distinctValuesOf(equality.left, left)));
  const matched = Math.min(left.rows, pairs, equalities.length > 0 ? (left.rows * right.rows) / domain : Infinity);
  const keepsLeft = ["left", "full"].includes(join.type);
  const keepsRight = ["right", "full"].includes(join.type);
  if (join.type === "semi") return matched;
  if (join.type === "anti") return Math.max(left.rows / 4, left.rows - matched);
  return Math.max(pairs, keepsLeft ? left.rows : 0, keepsRight ? right.rows : 0);
}

/** Gives each column of `output` the statistics of the column of `from` that has the same ordinal. */
function renameEstimate(from: LogicalPlan, output: readonly Column[], rows = estimateOf(from).rows): Estimate {
  const fromColumns = outputOf(from);
  return {
    rows,
    columns: new Map(
      output.map(({ id }, ordinal) => [id, statisticsOf(fromColumns[ordinal] as Column, estimateOf(from))]),
    ),
  };
}

function estimateNode(plan: LogicalPlan): Estimate {
  switch (plan.kind) {
    case "scan": {
      const { rows, columns } = providerOf(plan).estimate(plan);
      return {
        rows,
        columns: new Map(plan.all.map(({ id }, ordinal) => [id, { tableRows: rows, ...columns[ordinal] }])),
      };
    }
    case "rows":
      return {
        rows: plan.rows.length,
        columns: new Map(plan.output.map(({ id }) => [id, { tableRows: plan.rows.length }])),
      };
    case "shared":
      return plan.shared ? renameEstimate(plan.shared.plan, plan.output) : { rows: 1, columns: new Map() };
    case "setOperation": {
      const counted = plan.operator === "union" ? plan.inputs : plan.inputs.slice(0, 1);
      const largest = counted.reduce((a, b) => (estimateOf(a).rows >= estimateOf(b).rows ? a : b));
      return renameEstimate(
        largest,
        plan.output,
        counted.reduce((sum, input) => sum + estimateOf(input).rows, 0),
      );
    }
    case "join": {
      const left = estimateOf(plan.left);
      const right = estimateOf(plan.right);
      const columns = new Map([...left.columns, ...right.columns]);
      return { rows: estimateJoinRows(plan, left, right, columns), columns };
    }
  }
  const input = estimateOf(plan.input);
  switch (plan.kind) {
    case "filter":
      return { ...input, rows: input.rows * selectivityOf(plan.condition, input.columns) };
    case "project":
    case "extend": {
      const computed = plan.columns.map(({ column, expr }) => [column.id, statisticsOf(expr, input)] as const);
      return { ...input, columns: new Map([...(plan.kind === "extend" ? input.columns : []), ...computed]) };
    }
    case "aggregate": {
      const rows = countGroups(plan.keys, input);
      const lists = plan.columns.flatMap(({ column, expr }) => {
        const [element] = expr.kind === "reduction" && expr.name === "list" ? expr.args : [];
        return element ? [[column.id, { widthBytes: (widthOfExpr(element, input) * input.rows) / rows }] as const] : [];
      });
      return { rows, columns: lists.length > 0 ? new Map([...input.columns, ...lists]) : input.columns };
    }
    case "distinct":
      return { ...input, rows: countGroups(outputOf(plan), input) };
    case "limit":
      return { ...input, rows: Math.min(input.rows, plan.limit ?? Infinity) };
    case "unnest":
      return { ...input, rows: input.rows * ELEMENTS_PER_LIST };
    case "sort":
    case "repartition":
      return input;
  }
}

const estimateInputsOf = (plan: LogicalPlan): readonly LogicalPlan[] =>
  plan.kind === "shared" ? plansBelow(plan) : inputsOf(plan);

export const estimateOf: (plan: LogicalPlan) => Estimate = bottomUpFunction(estimateInputsOf, estimateNode);
