import type { Entry } from "../../../shared/storage/storage.ts";
import type { Dataset } from "../../rdd/plans/dataset.ts";
import { fromArray } from "../../rdd/plans/sources.ts";
import type { Binding, Column, Expr, Subquery } from "../plans/expr.ts";
import { type Join, outputOf, type Plan, type Shared } from "../plans/plan.ts";
import type { Settings } from "../settings.ts";
import { type DataType, isFloating } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";
import { columnSql, ExprEmitter } from "./emit-expr.ts";
import { orderSql, reductionSql } from "./emit-reduction.ts";
import { convertSql, duckType, literalSql, nameSql } from "./sql-types.ts";
import type { DuckStatement } from "./statement.ts";

const MOST_INLINE_CELLS = 500;
/** A subquery below this many others goes into the WITH clause, since DuckDB's parser has little room for nesting. */
const DEEPEST_NESTING = 30;
const JOINS = { inner: "INNER", left: "LEFT", right: "RIGHT", full: "FULL", semi: "SEMI", anti: "ANTI" };

/** A SELECT needs one column, even where the plan has none. */
const listSql = (items: readonly string[]): string => items.join(", ") || "true AS nothing";
const namesOf = (columns: readonly Column[]): string[] => columns.map(({ id }) => columnSql(id));
const renaming = (columns: readonly Column[]): string => (columns.length > 0 ? ` AS t(${namesOf(columns)})` : "");

/** DuckDB shows a group of zeros with the sign of the first that it met, and Spark without one. */
const keysOf = (columns: readonly Column[]): string[] =>
  columns.map(({ id, type }) => (isFloating(type) ? `${columnSql(id)} + 0 AS ${columnSql(id)}` : columnSql(id)));

class PlanEmitter {
  readonly exprs: ExprEmitter;
  readonly ctes: string[] = [];
  readonly inputs: (readonly [types: DataType[], dataset: Dataset<Values>])[] = [];
  readonly scans: (readonly Entry[])[] = [];
  readonly #defined = new Set<number>();
  #nesting = 0;
  #boundCount = 0;

  constructor(settings: Settings) {
    this.exprs = new ExprEmitter(settings, {
      subquery: (expr) => this.#subquery(expr),
      reduction: (expr) => reductionSql(expr, this.#emit, settings),
    });
  }

  readonly #emit = (expr: Expr): string => this.exprs.emit(expr);

  select(plan: Plan): string {
    const computed =
      "columns" in plan
        ? plan.columns.map(({ column, expr }) =>
            expr === column ? columnSql(column.id) : `${this.#emit(expr)} AS ${columnSql(column.id)}`,
          )
        : [];
    switch (plan.kind) {
      case "rows":
        return this.#rows(plan.output, plan.rows);
      case "dataset":
        return this.#input(plan.output, plan.dataset);
      case "range":
        return `SELECT * FROM range(${[plan.start, plan.end, plan.step].map((bound) => `'${bound}'::BIGINT`)})${renaming(plan.output)}`;
      case "parquet": {
        const read = ({ id, text, type }: Column): string =>
          `${plan.missing.includes(id) ? `NULL::${duckType(type)}` : convertSql(`f.${nameSql(text)}`, type, "fromFile")} AS ${columnSql(id)}`;
        return `SELECT ${listSql(plan.output.map(read))} FROM read_parquet($files_${this.scans.push(plan.files) - 1}, hive_partitioning = false) AS f`;
      }
      case "shared":
        if (plan.shared) this.#define(plan.shared);
        return `SELECT * FROM shared_${plan.id}${renaming(plan.output)}`;
      case "setOperation":
        return `SELECT ${plan.isAll && plan.operator === "union" ? "*" : listSql(keysOf(plan.output))} FROM (${plan.inputs.map((input) => `(${this.select(input)})`).join(` ${plan.operator}${plan.isAll ? " ALL" : ""} `)})${renaming(plan.output)}`;
      case "project":
        return `SELECT ${listSql(computed)} FROM ${this.#from(plan.input)}`;
      case "extend":
        return `SELECT *, ${computed.join(", ")} FROM ${this.#from(plan.input)}`;
      case "filter":
        return `SELECT * FROM ${this.#from(plan.input)} WHERE ${this.#emit(plan.condition)}`;
      case "aggregate":
        return `SELECT ${[...keysOf(plan.keys), ...computed].join(", ") || "count(*) AS nothing"} FROM ${this.#from(plan.input)}${plan.keys.length > 0 ? ` GROUP BY ${namesOf(plan.keys)}` : ""}`;
      case "distinct":
        return `SELECT DISTINCT ${listSql(keysOf(outputOf(plan.input)))} FROM ${this.#from(plan.input)}`;
      case "sort": {
        const keys = plan.keys.filter(({ by }) => by.kind !== "literal");
        return `SELECT * FROM ${this.#from(plan.input)}${keys.length > 0 ? ` ORDER BY ${orderSql(keys, this.#emit)}` : ""}`;
      }
      case "limit":
        return `${plan.input.kind === "sort" ? this.select(plan.input) : `SELECT * FROM ${this.#from(plan.input)}`}${plan.limit === undefined ? "" : ` LIMIT ${plan.limit}`} OFFSET ${plan.offset}`;
      case "unnest": {
        const [list, { element, position }] = [columnSql(plan.list.id), plan];
        const made = [
          `unnest(${plan.isOuter ? `CASE WHEN len(${list}) > 0 THEN ${list} ELSE [NULL] END` : list}) AS ${columnSql(element.id)}`,
        ];
        if (position) made.push(`CAST(unnest(range(len(${list}))) AS INTEGER) AS ${columnSql(position.id)}`);
        return `SELECT ${[...namesOf(outputOf(plan.input).filter(({ id }) => id !== plan.list.id)), ...made].join(", ")} FROM ${this.#from(plan.input)}`;
      }
      case "join":
        return this.#join(plan);
    }
  }

  #from(plan: Plan): string {
    const outside = this.#nesting;
    const isMoved = outside >= DEEPEST_NESTING && this.#boundCount === 0;
    this.#nesting = isMoved ? 0 : outside + 1;
    const sql = this.select(plan);
    this.#nesting = outside;
    return isMoved ? `deep_${this.ctes.push(`deep_${this.ctes.length} AS (${sql})`) - 1}` : `(${sql})`;
  }

  #rows(output: readonly Column[], rows: readonly Values[]): string {
    const isSmall = rows.length > 0 && rows.length * Math.max(1, output.length) <= MOST_INLINE_CELLS;
    const cells = isSmall
      ? rows.map((row) => output.map(({ type }, place) => literalSql(row[place] ?? null, type)))
      : [[undefined]];
    if (cells.flat().includes(undefined)) return this.#input(output, fromArray([...rows], 1));
    return `SELECT * FROM (VALUES ${cells.map((row) => `(${row.join(", ") || "true"})`)})${renaming(output)}`;
  }

  #input(output: readonly Column[], dataset: Dataset<Values>): string {
    const known = this.inputs.findIndex(([, other]) => other === dataset);
    return `SELECT * FROM input_${known >= 0 ? known : this.inputs.push([output.map(({ type }) => type), dataset]) - 1}${renaming(output)}`;
  }

  #define({ id, plan, step }: Shared): void {
    if (this.#defined.has(id)) return;
    this.#defined.add(id);
    // Nothing in a recursive step may move out of it.
    const sql = step
      ? `${this.select(plan)} UNION ALL ${this.#within([{ id: Number.NaN, expr: outputOf(plan)[0] as Column }], () => this.select(step))}`
      : this.select(plan);
    this.ctes.push(
      step
        ? `shared_${id} AS (WITH RECURSIVE shared_${id} AS (${sql}) SELECT * FROM shared_${id})`
        : `shared_${id} AS (${sql})`,
    );
  }

  #within(bindings: readonly Binding[], write: () => string): string {
    for (const { id, expr } of bindings) this.exprs.outers.set(id, this.#emit(expr));
    this.#boundCount += bindings.length;
    const sql = write();
    this.#boundCount -= bindings.length;
    return sql;
  }

  #join({ type, left, right, condition, bindings }: Join): string {
    const head = `SELECT * FROM ${this.#from(left)} ${JOINS[type]} JOIN`;
    if (bindings.length === 0) return `${head} ${this.#from(right)} ON ${this.#emit(condition)}`;
    // A left lateral join of DuckDB's takes no condition.
    return `${head} LATERAL (${this.#within(bindings, () => `SELECT * FROM ${this.#from(right)} WHERE ${this.#emit(condition)}`)}) ON true`;
  }

  #subquery({ form, plan, operands, bindings }: Subquery): string {
    const query = `(${this.#within(bindings, () => this.select(plan))})`;
    if (form !== "in") return form === "exists" ? `(EXISTS ${query})` : query;
    const sought = operands.map(this.#emit);
    if (sought.length === 1) return `(${sought} IN ${query})`;
    // DuckDB's IN on several columns is NULL as soon as any of them is.
    const equal = namesOf(outputOf(plan))
      .map((name, place) => `${name} = ${sought[place]}`)
      .join(" AND ");
    return `CASE WHEN EXISTS (SELECT 1 FROM ${query} WHERE ${equal}) THEN true WHEN EXISTS (SELECT 1 FROM ${query} WHERE (${equal}) IS NULL) THEN NULL ELSE false END`;
  }
}

/** One statement for the whole plan, and the datasets that it reads. */
export function emitPlan(plan: Plan, settings: Settings): readonly [DuckStatement, readonly Dataset<Values>[]] {
  const emitter = new PlanEmitter(settings);
  const body = emitter.select(plan);
  const { ctes, exprs, inputs, scans } = emitter;
  const sql = ctes.length > 0 ? `WITH ${ctes.join(", ")} ${body}` : body;
  const statement = {
    sql,
    settings,
    scans,
    callbacks: exprs.callbacks,
    types: outputOf(plan).map(({ type }) => type),
    inputs: inputs.map(([types]) => types),
  };
  return [statement, inputs.map(([, dataset]) => dataset)];
}
