import { LIMITS } from "../../../shared/limits.ts";
import { fail } from "../common/errors.ts";
import type { Recursion } from "../common/graphs.ts";
import { complete } from "../common/graphs.ts";
import type { Column, Expr } from "../plans/expr.ts";
import type { Node, Relation } from "../syntax/ast.ts";
import type { DataType, Slot } from "../types/data-type.ts";
import type { AnalyzerContext } from "./context.ts";
import type { QueryInputs } from "./inputs.ts";
import { Reuse } from "./reuse.ts";
import type { Environment, NamedColumn, ResolvedRelation, Scope } from "./scope.ts";

/**
 * The two halves of the analyzer. They call each other for subqueries, through this interface to avoid an import cycle.
 */
export interface Resolvers {
  relation(node: Relation, env: Environment): Recursion<ResolvedRelation>;
  expression(node: Node, scope: Scope): Recursion<Expr>;
}

/** One use of a DataFrame in a query, with the columns that it resolved to there. */
export interface FrameUse {
  readonly relation: Relation;
  readonly columns: readonly NamedColumn[];
  readonly depth: number;
}

/** The state of the analysis of one query. */
export class Analysis {
  readonly context: AnalyzerContext;
  readonly inputs: QueryInputs;
  /** The resolvers for a caller that is itself a `Recursion`, as each link of a long chain must be. */
  readonly recurse: Resolvers;
  /** The resolvers for an ordinary function, which waits for the result on JavaScript's stack. */
  readonly resolve = {
    relation: (node: Relation, env: Environment): ResolvedRelation => this.nested(this.recurse.relation(node, env)),
    expression: (node: Node, scope: Scope): Expr => this.nested(this.recurse.expression(node, scope)),
  };
  /** The uses of each DataFrame that has been asked for a column, as in `df.col("id")`, in the order of their resolution. */
  readonly frames: FrameUse[] = [];
  /** The ids of the scans' `INPUT_FILE` columns. */
  readonly inputFileIds = new Set<number>();
  readonly reuse = new Reuse();
  /** How many expressions are being resolved, each inside the one before. */
  expressionDepth = 0;
  readonly #framesByRelation = new Map<Relation, FrameUse[]>();
  #nextId = 0;
  #nesting = 0;

  constructor(context: AnalyzerContext, inputs: QueryInputs, recurse: Resolvers) {
    this.context = context;
    this.inputs = inputs;
    this.recurse = recurse;
  }

  addFrame(use: FrameUse): void {
    this.frames.push(use);
    this.#framesByRelation.set(use.relation, [...(this.#framesByRelation.get(use.relation) ?? []), use]);
  }

  /** Lists the uses of a DataFrame. The one nearest to the top of the query comes first. */
  usesOf(relation: Relation): FrameUse[] {
    return this.#framesByRelation.get(relation)?.toSorted((a, b) => a.depth - b.depth) ?? [];
  }

  newId(): number {
    return this.#nextId++;
  }

  /** Makes a column that may be NULL and has no metadata. */
  newColumn(name: string, type: DataType): Column {
    return this.columnLike(name, { type });
  }

  /** Makes a column with the type, nullability and metadata of an expression, another column or a table's field. */
  columnLike(name: string, { type, nullable, metadata, charLength }: Slot & Pick<Expr, "charLength">): Column {
    return { kind: "column", id: this.newId(), type, text: name, charLength, nullable, metadata };
  }

  /** Completes a call for a caller that waits on JavaScript's stack, and limits how many such callers there are. */
  nested<Result>(call: Recursion<Result>): Result {
    try {
      // Each level of subquery takes two calls: one for its relation, and one for an expression in that relation.
      if (++this.#nesting > 2 * LIMITS.sqlScopes)
        fail("QUERY_TOO_DEEP", `Subqueries or lambdas are nested more than ${LIMITS.sqlScopes} levels deep.`);
      return complete(call);
    } finally {
      this.#nesting--;
    }
  }
}
