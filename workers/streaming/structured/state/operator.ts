import type { Column, Expr, Reduction } from "../../../sql/plans/expr.ts";
import type { ComputedColumn, LogicalPlan } from "../../../sql/plans/plan.ts";

/** Adds the aggregates by which a key's row from the state and its row from the batch become one. */
export interface Merger {
  /** The batch that last changed the row. */
  readonly version: Column;
  reduce(name: string, args: readonly Expr[], type?: Expr["type"], filter?: Expr): Column;
  /** Gives the column's value in the state's row and in the batch's row. A value is NULL if the key has no such row. */
  both(column: Column): readonly [old: Column, fresh: Column];
}

/** The columns of the state that one aggregate needs. */
export interface StateColumns {
  /** The aggregate that computes each column from a batch's rows. */
  readonly reductions: readonly Reduction[];
  merge(columns: readonly Column[], merger: Merger): readonly Expr[];
  /** Computes the output's columns from these columns of the state. */
  finish(columns: readonly Column[]): readonly ComputedColumn[];
}

/** A stateful operation: a row of state for each key. */
export interface Operator {
  /** Spark's name for the operator, which progress reports show. */
  readonly name: string;
  /** A checkpoint is refused unless it was made with the same description. */
  readonly description: string;
  readonly input: LogicalPlan;
  readonly keys: readonly Column[];
  /** Whether the output has the keys, before the columns of `parts`. */
  readonly showsKeys: boolean;
  readonly parts: readonly StateColumns[];
  /**
   * Columns that matter only in the batch that makes them, so the query may give them other types when it runs again.
   */
  readonly passing?: StateColumns | undefined;
  /**
   * For an input row, `lateAt` is the watermark at which it is too late, and `expiresAt` the one at which its key is
   * forgotten.
   */
  readonly lateAt: Expr | undefined;
  readonly expiresAt: Expr | undefined;
  /** The keys that a batch puts out. */
  readonly emits: "new" | "changed" | "expired" | "all";
}

export const allStateColumns = ({ parts, passing }: Operator): StateColumns[] => [
  ...parts,
  ...(passing ? [passing] : []),
];
