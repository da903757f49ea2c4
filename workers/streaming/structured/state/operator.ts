import type { Column, Expr, Reduction } from "../../../sql/plans/expr.ts";
import type { Computed, LogicalPlan } from "../../../sql/plans/plan.ts";

/** Adds the aggregates by which a key's row from the state and its row from the batch become one. */
export interface Merger {
  /** The batch that last changed the row. */
  readonly version: Column;
  reduce(name: string, args: readonly Expr[], type?: Expr["type"], filter?: Expr): Column;
  /** Its value in the state's row and in the batch's; NULL in one that the key lacks. */
  both(column: Column): readonly [old: Column, fresh: Column];
}

/** Some columns of the state. */
export interface Parts {
  /** Each one's value for a batch's rows. */
  readonly reductions: readonly Reduction[];
  merge(columns: readonly Column[], merger: Merger): readonly Expr[];
  /** The output's columns that come of them. */
  finish(columns: readonly Column[]): readonly Computed[];
}

/** A stateful operation: a row of state for each key. */
export interface Operator {
  /** Spark's. */
  readonly name: string;
  /** A checkpoint is refused unless this is what it was. */
  readonly description: string;
  readonly input: LogicalPlan;
  readonly keys: readonly Column[];
  /** Whether the output has the keys, before the columns of `parts`. */
  readonly showsKeys: boolean;
  readonly parts: readonly Parts[];
  /** It is of use only in the batch that makes it, so a later run may give it another type. */
  readonly passing?: Parts | undefined;
  /** Of an input row: the watermark at which it is too late, and the one at which its key is forgotten. */
  readonly lateAt: Expr | undefined;
  readonly expiresAt: Expr | undefined;
  /** The keys that a batch puts out. */
  readonly emits: "new" | "changed" | "expired" | "all";
}

export const allParts = ({ parts, passing }: Operator): Parts[] => [...parts, ...(passing ? [passing] : [])];
