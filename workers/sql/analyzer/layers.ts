import { fail } from "../common/errors.ts";
import { callFunction } from "../functions/binding.ts";
import type { Generated } from "../functions/core/definition.ts";
import { type Column, type Expr, isWindow, literal, withText } from "../plans/expr.ts";
import { holdsWindow } from "../plans/expr-traits.ts";
import { anyPart, mapChildren, rewrite } from "../plans/expr-walk.ts";
import { fingerprint } from "../plans/fingerprint.ts";
import { type ComputedColumn, extend, type LogicalPlan } from "../plans/plan.ts";
import { type ArrayType, type Field, INT, type StructType } from "../types/data-type.ts";
import { asNullable } from "../types/nullability.ts";
import type { Environment } from "./scope.ts";

/** Adds computed columns to a plan, in as few projections as their dependencies on each other allow. */
export class ProjectionLayers {
  readonly #env: Environment;
  readonly #windows = new Map<string, Column>();
  #below: LogicalPlan;
  #open = new Map<number, ComputedColumn>();
  #usesOpen = this.#openTest();

  constructor(plan: LogicalPlan, env: Environment) {
    this.#below = plan;
    this.#env = env;
  }

  get plan(): LogicalPlan {
    this.#below = extend(this.#below, [...this.#open.values()]);
    this.#open = new Map();
    this.#usesOpen = this.#openTest();
    return this.#below;
  }

  add(column: Column, expr: Expr): void {
    if (this.#usesOpen(expr)) this.#below = this.plan;
    this.#open.set(column.id, { column, expr });
  }

  /**
   * Adds a column for each window function in the expression, and returns the expression rewritten to use those
   * columns.
   */
  withoutWindows(expr: Expr): Expr {
    if (!holdsWindow(expr)) return expr;
    return rewrite(expr, (part) => {
      if (!isWindow(part)) return undefined;
      const known = this.#windows.get(fingerprint(part));
      const column = known ?? this.#env.analysis.newColumn(part.text, part.type);
      if (!known)
        this.add(
          column,
          mapChildren(part, (child) => this.withoutWindows(this.#withoutOuter(child))),
        );
      this.#windows.set(fingerprint(part), column);
      return withText(column, part.text);
    });
  }

  /**
   * Makes a test of whether an expression uses a column of the open layer. The test may cache its answers, since a
   * column is always added before any expression uses it.
   */
  #openTest(): (expr: Expr) => boolean {
    return anyPart((part) => part.kind === "column" && this.#open.has(part.id));
  }

  /** Moves outer references into columns, since DuckDB accepts an outer query's value in a window only as a column. */
  #withoutOuter(expr: Expr): Expr {
    return rewrite(expr, (part) => {
      if (part.kind !== "outer") return undefined;
      const column = this.#env.analysis.newColumn(part.text, part.type);
      this.add(column, part);
      return column;
    });
  }

  unnest({ list, column: wholeName, hasPosition, isOuter = false }: Generated, outputs: readonly Column[]): void {
    const { analysis } = this.#env;
    const whole = analysis.newColumn("list", list.type);
    const element = analysis.newColumn("element", (list.type as ArrayType).element);
    const [position, ...parts] = hasPosition ? outputs : [undefined, ...outputs];
    this.add(whole, list);
    this.#below = { kind: "unnest", input: this.plan, list: whole, element, position, isOuter };
    for (const [index, part] of parts.entries())
      this.add(part as Column, wholeName ? element : callFunction("$field", [element, literal(index, INT)], this.#env));
  }
}

/** Makes the output columns of a generator. */
export function generatedColumns(
  { list, column, hasPosition, isOuter = false }: Generated,
  names: readonly string[] | undefined,
  env: Environment,
  code = "UDTF_ALIAS_NUMBER_MISMATCH",
): Column[] {
  const { element, containsNull = true } = list.type as ArrayType;
  const fields: Field[] = [
    ...(hasPosition ? [{ name: "pos", type: INT, nullable: false }] : []),
    ...(column
      ? [{ name: column, type: element, nullable: containsNull }]
      : ((containsNull ? asNullable(element) : element) as StructType).fields),
  ];
  if (names?.length && names.length !== fields.length)
    fail(code, `There are ${names.length} names for the ${fields.length} columns that the function makes.`);
  return fields.map((field, index) =>
    env.analysis.columnLike(names?.[index] ?? field.name, { ...field, nullable: isOuter || field.nullable }),
  );
}
