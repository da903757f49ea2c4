import type { Settings } from "../common/settings.ts";
import { siteOf } from "../functions/binding.ts";
import type { Site } from "../functions/core/definition.ts";
import type { Column, Expr, Reduction } from "../plans/expr.ts";
import { type ComputedColumn, kept } from "../plans/plan.ts";
import type { DataType } from "../types/data-type.ts";

/** Makes the columns and calls that a rule adds to a plan. */
export class PlanBuilder {
  readonly settings: Settings;
  readonly site: Site;
  /** The builder's ids count downwards, so they never meet the analyzer's, which count upwards from 0. */
  #lowestId: number;

  constructor(settings: Settings, belowId = 0) {
    this.#lowestId = belowId;
    this.settings = settings;
    this.site = siteOf("the optimizer", { settings, database: "" });
  }

  newId(): number {
    return --this.#lowestId;
  }

  columnLike({ type, text }: Pick<Expr, "type" | "text">): Column {
    return { kind: "column", id: this.newId(), type, text };
  }

  /** Gives an expression a new column. */
  computed(expr: Expr): ComputedColumn {
    return { column: this.columnLike(expr), expr };
  }

  /** Gives an expression a new column, unless it is a column already. */
  asColumn(expr: Expr): ComputedColumn {
    return expr.kind === "column" ? kept(expr) : this.computed(expr);
  }
}

/** Tells whether the column is made here, rather than passed on from the input. */
export const isNew = ({ column, expr }: ComputedColumn): boolean => expr.kind !== "column" || expr.id !== column.id;

export const reductionOf = (
  name: string,
  args: readonly Expr[],
  type: DataType,
  clauses: Partial<Reduction> = {},
): Reduction => ({
  kind: "reduction",
  name,
  args,
  type,
  text: name,
  ...clauses,
});
