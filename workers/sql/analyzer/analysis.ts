import type { Column, Expr } from "../plans/expr.ts";
import type { Node, Relation } from "../syntax/ast.ts";
import type { DataType } from "../types/data-type.ts";
import type { AnalyzerContext } from "./context.ts";
import type { QueryInputs } from "./inputs.ts";
import type { Environment, Resolved, Scope } from "./scope.ts";

/** The two halves of the analyzer. They call each other for subqueries, and get each other from here to avoid a cycle. */
export interface Resolvers {
  relation(node: Relation, env: Environment): Resolved;
  expression(node: Node, scope: Scope): Expr;
}

/** The state of the analysis of one query. */
export class Analysis {
  readonly context: AnalyzerContext;
  readonly inputs: QueryInputs;
  readonly resolve: Resolvers;
  /** Where each DataFrame of the query has been resolved, and how deep. `df.col("id")` is looked up here. */
  readonly frames = new Map<Relation, { readonly resolved: Resolved; readonly depth: number }[]>();
  #nextId = 0;

  constructor(context: AnalyzerContext, inputs: QueryInputs, resolve: Resolvers) {
    this.context = context;
    this.inputs = inputs;
    this.resolve = resolve;
  }

  newId(): number {
    return this.#nextId++;
  }

  newColumn(name: string, type: DataType, charLength?: number): Column {
    return { kind: "column", id: this.newId(), type, text: name, charLength };
  }
}
