import { fromArray } from "../../rdd/plans/sources.ts";
import type { Settings } from "../common/settings.ts";
import { getScanPartitions } from "../connector/scans.ts";
import type { ScanPartitions } from "../connector/table.ts";
import { listSql, literalSql } from "../dialect/sql-types.ts";
import { rowBytesOf } from "../estimates/estimates.ts";
import { termsOf } from "../plans/conditions.ts";
import type { Binding, Column, Expr, Reduction, Subquery } from "../plans/expr.ts";
import { holdsEffects } from "../plans/expr-traits.ts";
import { exprsOf, type Join, kept, type LogicalPlan, outputOf, project, type SharedQuery } from "../plans/plan.ts";
import { isPurePipeline, nodesOf } from "../plans/traits.ts";
import { partitionsOfDataset } from "../providers/dataset.ts";
import { isFloating } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";
import { conditionSql, joinConditionSql } from "./emit-condition.ts";
import { columnSql, ExprEmitter } from "./emit-expr.ts";
import { orderSql, reductionSql } from "./emit-reduction.ts";
import { NARROW_DIGITS, narrowSql } from "./narrow-decimals.ts";
import { type DuckStatement, inputMark } from "./statement.ts";

const MAX_INLINE_CELLS = 500;
/** A subquery below this many others goes into the WITH clause, since DuckDB's parser has little room for nesting. */
const MAX_NESTING = 30;
const JOINS = { inner: "INNER", left: "LEFT", right: "RIGHT", full: "FULL", semi: "SEMI", anti: "ANTI" };

const namesOf = (columns: readonly Column[]): string[] => columns.map(({ id }) => columnSql(id));
const renaming = (columns: readonly Column[]): string => (columns.length > 0 ? ` AS t(${namesOf(columns)})` : "");

/**
 * Adding 0 turns -0 into 0. DuckDB shows a group of zeros with the sign of the first that it met, and Spark without a
 * sign.
 */
const keysOf = (columns: readonly Column[]): string[] =>
  columns.map(({ id, type }) => (isFloating(type) ? `${columnSql(id)} + 0 AS ${columnSql(id)}` : columnSql(id)));

class PlanEmitter {
  readonly exprs: ExprEmitter;
  /** Whether the last statement has computed a wide decimal in 64 bits. */
  hasNarrowed = false;
  #mayNarrow = false;
  #ctes: string[] = [];
  readonly inputs: ScanPartitions[] = [];
  readonly #defined = new Set<number>();
  #nesting = 0;
  #boundCount = 0;

  constructor(settings: Settings) {
    this.exprs = new ExprEmitter(settings, {
      subquery: (expr) => this.#subquery(expr),
      reduction: (expr) => reductionSql(expr, (part) => this.#inReduction(part, expr), settings),
    });
  }

  readonly #emit = (expr: Expr): string => this.exprs.emit(expr);

  statement(plan: LogicalPlan, { mayNarrow }: { readonly mayNarrow: boolean }): string {
    this.#ctes = [];
    this.#mayNarrow = mayNarrow;
    this.hasNarrowed = false;
    this.#defined.clear();
    const body = this.#selectExactColumns(plan);
    return this.#ctes.length > 0 ? `WITH ${this.#ctes.join(", ")} ${body}` : body;
  }

  /**
   * Names each column, for a consumer that takes them by ordinal. `SELECT *` could pass on the filler of an input that
   * has no columns.
   */
  #selectExactColumns(plan: LogicalPlan): string {
    return this.select(
      plan.kind === "project" || plan.kind === "scan" ? plan : project(plan, outputOf(plan).map(kept)),
    );
  }

  #inReduction(part: Expr, { name, args, over }: Reduction): string {
    const isWide = part.kind === "call" && part.type.kind === "decimal" && part.type.precision > NARROW_DIGITS;
    const narrow =
      this.#mayNarrow && isWide && name === "sum" && !over && part === args[0]
        ? narrowSql(part, this.#emit)
        : undefined;
    this.hasNarrowed ||= narrow !== undefined;
    return narrow ?? this.#emit(part);
  }

  select(plan: LogicalPlan): string {
    const computed =
      "columns" in plan
        ? plan.columns.map(({ column, expr }) =>
            expr === column ? columnSql(column.id) : `${this.#emit(expr)} AS ${columnSql(column.id)}`,
          )
        : [];
    switch (plan.kind) {
      case "rows":
        return this.#rows(plan.output, plan.rows);
      case "scan":
        return this.#input(plan.output, getScanPartitions(plan));
      case "repartition":
        throw new Error(`A ${plan.kind} has not been cut into stages`);
      case "shared":
        if (plan.shared) this.#define(plan.shared);
        return `SELECT * FROM shared_${columnSql(plan.id)}${renaming(plan.output)}`;
      case "setOperation": {
        const items = plan.isAll && plan.operator === "union" ? "*" : listSql(keysOf(plan.output));
        const branches = plan.inputs.map((input) => `(${this.#selectExactColumns(input)})`);
        const operator = ` ${plan.operator}${plan.isAll ? " ALL" : ""} `;
        return `SELECT ${items} FROM (${branches.join(operator)})${renaming(plan.output)}`;
      }
      case "project":
        return `SELECT ${listSql(computed)} FROM ${this.#from(plan.input)}`;
      case "extend":
        return `SELECT *, ${computed.join(", ")} FROM ${this.#from(plan.input)}`;
      case "filter":
        return this.#selectFiltered(plan, []);
      case "aggregate": {
        const items = [...keysOf(plan.keys), ...computed].join(", ") || "count(*) AS nothing";
        const groupBy = plan.keys.length > 0 ? ` GROUP BY ${namesOf(plan.keys)}` : "";
        return `SELECT ${items} FROM ${this.#from(plan.input)}${groupBy}`;
      }
      case "distinct":
        return `SELECT DISTINCT ${listSql(keysOf(outputOf(plan.input)))} FROM ${this.#from(plan.input)}`;
      case "sort": {
        const keys = plan.keys.filter(({ by }) => by.kind !== "literal");
        return `SELECT * FROM ${this.#from(plan.input)}${keys.length > 0 ? ` ORDER BY ${orderSql(keys, this.#emit)}` : ""}`;
      }
      case "limit": {
        const input = plan.input.kind === "sort" ? this.select(plan.input) : `SELECT * FROM ${this.#from(plan.input)}`;
        const limit = plan.limit === undefined ? "" : ` LIMIT ${plan.limit}`;
        return `${input}${limit} OFFSET ${plan.offset}`;
      }
      case "unnest": {
        const list = columnSql(plan.list.id);
        const { element, position } = plan;
        const items = [
          `unnest(${plan.isOuter ? `CASE WHEN len(${list}) > 0 THEN ${list} ELSE [NULL] END` : list}) AS ${columnSql(element.id)}`,
        ];
        if (position) items.push(`CAST(unnest(range(len(${list}))) AS INTEGER) AS ${columnSql(position.id)}`);
        return `SELECT ${[...namesOf(outputOf(plan.input).filter(({ id }) => id !== plan.list.id)), ...items].join(", ")} FROM ${this.#from(plan.input)}`;
      }
      case "join":
        return `SELECT * FROM ${this.#join(plan)}`;
    }
  }

  /**
   * Writes consecutive filters as one WHERE, so that the first guards the second. The terms in `last` come after all of
   * theirs.
   */
  #selectFiltered(plan: LogicalPlan, last: readonly Expr[]): string {
    const groups = [last];
    let input = plan;
    for (; input.kind === "filter"; input = input.input) groups.push(termsOf(input.condition));
    return `SELECT * FROM ${this.#from(input)} WHERE ${conditionSql(groups.reverse().flat(), this.#emit)}`;
  }

  /** A join stays in its FROM clause, since DuckDB reorders no joins that have a SELECT between them. */
  #from(plan: LogicalPlan): string {
    return plan.kind === "join" && plan.bindings.length === 0 ? this.#join(plan) : this.#nested(plan);
  }

  #nested(plan: LogicalPlan): string {
    const outside = this.#nesting;
    const isMoved = outside >= MAX_NESTING && this.#boundCount === 0;
    this.#nesting = isMoved ? 0 : outside + 1;
    const sql = this.select(plan);
    this.#nesting = outside;
    return isMoved ? `deep_${this.#ctes.push(`deep_${this.#ctes.length} AS (${sql})`) - 1}` : `(${sql})`;
  }

  #rows(output: readonly Column[], rows: readonly Values[]): string {
    const isSmall = rows.length > 0 && rows.length * Math.max(1, output.length) <= MAX_INLINE_CELLS;
    const cells = isSmall
      ? rows.map((row) => output.map(({ type }, ordinal) => literalSql(row[ordinal] ?? null, type)))
      : [[undefined]];
    if (cells.flat().includes(undefined)) {
      return this.#input(output, partitionsOfDataset(fromArray(rows, 1), { all: output, output }));
    }
    return `SELECT * FROM (VALUES ${cells.map((row) => `(${row.join(", ") || "true"})`)})${renaming(output)}`;
  }

  #input(output: readonly Column[], partitions: ScanPartitions): string {
    if (!this.inputs.includes(partitions)) this.inputs.push(partitions);
    return `SELECT * FROM (${inputMark(this.inputs.indexOf(partitions))})${renaming(output)}`;
  }

  #define({ id, plan, step }: SharedQuery): void {
    if (this.#defined.has(id)) return;
    this.#defined.add(id);
    // Nothing in a recursive step may move out of it.
    const sql = step
      ? `${this.select(plan)} UNION ALL ${this.#withOuterBindings([{ id: Number.NaN, expr: outputOf(plan)[0] as Column }], () => this.select(step))}`
      : this.select(plan);
    const name = `shared_${columnSql(id)}`;
    this.#ctes.push(`${name} AS (${step ? `WITH RECURSIVE ${name} AS (${sql}) SELECT * FROM ${name}` : sql})`);
  }

  #withOuterBindings(bindings: readonly Binding[], write: () => string): string {
    for (const { id, expr } of bindings) this.exprs.outers.set(id, this.#emit(expr));
    this.#boundCount += bindings.length;
    const sql = write();
    this.#boundCount -= bindings.length;
    return sql;
  }

  #join(join: Join): string {
    const { type, left, right, condition, bindings } = join;
    const head = `${this.#from(left)} ${JOINS[type]} JOIN`;
    if (bindings.length === 0) return `${head} ${this.#nested(right)} ON ${joinConditionSql(join, this.#emit)}`;
    // A left lateral join of DuckDB's takes no condition.
    return `${head} LATERAL (${this.#withOuterBindings(bindings, () => this.#selectFiltered(right, termsOf(condition)))}) ON true`;
  }

  #subquery({ form, plan, operands, bindings }: Subquery): string {
    const query = `(${this.#withOuterBindings(bindings, () => this.select(plan))})`;
    if (form !== "in") return form === "exists" ? `(EXISTS ${query})` : query;
    const operandSqls = operands.map(this.#emit);
    if (operandSqls.length === 1) return `(${operandSqls} IN ${query})`;
    // DuckDB's IN on several columns is NULL as soon as any of them is.
    const equal = namesOf(outputOf(plan))
      .map((name, ordinal) => `${name} = ${operandSqls[ordinal]}`)
      .join(" AND ");
    return `CASE WHEN EXISTS (SELECT 1 FROM ${query} WHERE ${equal}) THEN true WHEN EXISTS (SELECT 1 FROM ${query} WHERE (${equal}) IS NULL) THEN NULL ELSE false END`;
  }
}

/** Writes the whole plan as one statement, and lists the inputs that it reads. */
export function emitPlan(plan: LogicalPlan, settings: Settings): readonly [DuckStatement, readonly ScanPartitions[]] {
  const emitter = new PlanEmitter(settings);
  // The narrow statement may fail and be followed by the wide one, so a plan with UDFs or random numbers gets none.
  const mayNarrow = !nodesOf(plan).some((node) => exprsOf(node).some(holdsEffects));
  const first = emitter.statement(plan, { mayNarrow });
  const [narrow, sql] = emitter.hasNarrowed
    ? [first, emitter.statement(plan, { mayNarrow: false })]
    : [undefined, first];
  const { exprs, inputs } = emitter;
  const isPipeline = isPurePipeline(plan);
  const types = outputOf(plan).map(({ type }) => type);
  const readers = inputs.map(({ reader, canOverlap }) => ({ reader, canOverlap }));
  return [
    {
      sql,
      narrowSql: narrow,
      isPipeline,
      settings,
      types,
      rowBytes: rowBytesOf(plan),
      readers,
      callbacks: exprs.callbacks,
    },
    inputs,
  ];
}
