/** The two ways to compute a pivot. Both give the keys, and then a cell for each value and each aggregate. */

import { tupleOf } from "../functions/aggregate/basic.ts";
import { siteOf } from "../functions/binding.ts";
import type { Column, Expr } from "../plans/expr.ts";
import { bigintOf, isAggregate, literal } from "../plans/expr.ts";
import { rewrite, rewriter } from "../plans/expr-walk.ts";
import type { LogicalPlan } from "../plans/plan.ts";
import { joinPlans } from "../plans/plan.ts";
import type { Node } from "../syntax/ast.ts";
import { aliasNode, ONE_ROW, resolvedNode, selectFrom } from "../syntax/nodes.ts";
import * as T from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import { identityOf } from "../types/value.ts";
import { referenceTo } from "./input-columns.ts";
import type { Environment, ResolvedRelation } from "./scope.ts";
import { resolveSelect, selectItems } from "./select.ts";

export interface PivotCells {
  readonly keys: readonly Node[];
  readonly on: Expr;
  readonly values: readonly Value[];
  readonly aggregates: readonly Expr[];
  /** The name of each cell's column. */
  readonly names: readonly string[];
  /** If true, a cell without rows is NULL. Otherwise it has the aggregate of no rows, such as an empty array. */
  readonly hasNullCells: boolean;
}

const groupBy = (
  keys: readonly Node[],
  items: readonly Node[],
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation => resolveSelect({ ...selectFrom(ONE_ROW, [...keys, ...items]), groupBy: { keys } }, input, env);

/**
 * Pivots in one aggregation, in which each cell is an aggregate with a FILTER. Its time grows with rows times values.
 */
export function pivotByFilters(pivot: PivotCells, input: ResolvedRelation, env: Environment): ResolvedRelation {
  const { on, aggregates, names, hasNullCells } = pivot;
  const site = siteOf("PIVOT", env);
  const cells = pivot.values.flatMap((value) => {
    const filter = site.call("<=>", on, literal(value, on.type));
    const count: Expr = {
      kind: "reduction",
      name: "count",
      args: [literal(1, T.INT)],
      filter,
      type: T.BIGINT,
      text: "",
    };
    const withFilter = rewriter((part) =>
      isAggregate(part) ? { ...part, filter: part.filter ? site.call("and", filter, part.filter) : filter } : undefined,
    );
    const hasRows = site.call(">", count, bigintOf(0));
    return aggregates.map(withFilter).map((cell) => (hasNullCells ? site.call("when", hasRows, cell) : cell));
  });
  const items = cells.map((cell, index) => aliasNode(resolvedNode(cell), names[index] as string));
  return groupBy(pivot.keys, items, input, env);
}

/** Replaces each aggregate in an expression by its result for no rows. */
const overNoRows = (expr: Expr): Expr =>
  rewrite(expr, (part) => (isAggregate(part) ? literal(part.name === "count" ? 0n : null, part.type) : undefined));

/**
 * Pivots in two aggregations. The first has a row for each key and value, and the second gathers a key's rows into an
 * array that has a slot for each value. Its time grows with rows plus cells.
 */
export function pivotByLists(pivot: PivotCells, input: ResolvedRelation, env: Environment): ResolvedRelation {
  const { on, values, aggregates, names, hasNullCells } = pivot;
  const { analysis } = env;
  const site = siteOf("PIVOT", env);
  // A value that is listed twice has one slot. A row whose value is not listed has none, but its key still gets a row.
  const distinct = [...new Map(values.map((value) => [identityOf(value), value])).values()];
  const slots = new Map(distinct.map((value, slot) => [identityOf(value), slot]));
  const [listed, slot] = [analysis.newColumn("value", on.type), analysis.newColumn("slot", T.INT)];
  const table: LogicalPlan = {
    kind: "rows",
    output: [listed, slot],
    rows: distinct.map((value, index) => [value, index]),
  };
  const withSlots = { ...input, plan: joinPlans("left", input.plan, table, site.call("<=>", on, listed)) };

  const cell = tupleOf(aggregates, site);
  const first = groupBy([...pivot.keys, resolvedNode(slot)], [resolvedNode(cell)], withSlots, env);
  const keys = first.columns.slice(0, -2).map(referenceTo);
  const [ownSlot, ownCell] = first.columns.slice(-2).map(({ column }) => column) as [Column, Column];
  const entry = tupleOf([ownSlot, ownCell], site);
  const filter = site.call("isnotnull", ownSlot);
  const entries: Expr = {
    kind: "reduction",
    name: "list",
    args: [entry],
    filter,
    type: T.arrayOf(entry.type),
    text: "cells",
  };
  const scattered = site.call("$scatter", entries, literal(distinct.length, T.INT));
  const second = groupBy(keys, [resolvedNode(scattered)], first, env);

  const cells = second.columns.at(-1)?.column as Column;
  const empty = aggregates.map(overNoRows);
  const items = values.flatMap((value, valueIndex) => {
    const found = site.call("$element", cells, literal(slots.get(identityOf(value)) as number, T.INT));
    return aggregates.map(({ nullable }, number) => {
      const field = site.call("$field", found, literal(number, T.INT));
      const expr = hasNullCells
        ? field
        : { ...site.call("when", site.call("isnull", found), empty[number] as Expr, field), nullable };
      return aliasNode(resolvedNode(expr), names[valueIndex * aggregates.length + number] as string);
    });
  });
  return selectItems([...second.columns.slice(0, -1).map(referenceTo), ...items], second, env);
}
