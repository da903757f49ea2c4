/**
 * A key that some grouping set leaves out is NULL in that set's rows. The SELECT list is resolved on the rows before
 * the aggregation, where the key may be NOT NULL. This class corrects the nullability of each item that uses such a
 * key.
 */

import { bottomUpFunction } from "../common/graphs.ts";
import { isScalarNullable, siteOf } from "../functions/binding.ts";
import { scalarOf } from "../functions/evaluate.ts";
import type { Column, Expr } from "../plans/expr.ts";
import { childrenOf, mapChildren } from "../plans/expr-walk.ts";
import { asNullable, isNullable } from "../types/nullability.ts";
import type { Environment, NamedColumn } from "./scope.ts";

export class PaddedKeys {
  readonly #env: Environment;
  /** The keys, and the columns of the items that use them, by their ids. */
  readonly #corrected = new Map<number, Column>();

  constructor(keys: readonly Column[], env: Environment) {
    this.#env = env;
    for (const key of keys) this.#corrected.set(key.id, { ...key, nullable: true });
  }

  /**
   * Returns an item's columns with their nullability corrected. `expr` is the item on the rows after the aggregation.
   */
  outputsOf(expr: Expr, outputs: readonly NamedColumn[]): readonly NamedColumn[] {
    const corrected = this.#correct(expr);
    if (corrected === expr) return outputs;
    return outputs.map((output) => {
      // A generator's columns are parts of what the expression gives.
      const isWhole = output.column.type === expr.type;
      const type = isWhole ? corrected.type : asNullable(output.column.type);
      const column = { ...output.column, type, nullable: !isWhole || corrected.nullable };
      this.#corrected.set(column.id, column);
      return { ...output, column };
    });
  }

  readonly #correct = bottomUpFunction(childrenOf, (part: Expr, resultOf): Expr => {
    if (part.kind === "column") return this.#corrected.get(part.id) ?? part;
    const changed = mapChildren(part, resultOf);
    if (changed === part) return part;
    return { ...changed, type: asNullable(part.type), nullable: isNullable(part) || this.#mayGiveNull(changed) };
  });

  /** Only a plain function's nullability can be recomputed. A lambda's parameters still describe the old arguments. */
  #mayGiveNull(part: Expr): boolean {
    if (part.kind !== "call" || part.args.some(({ kind }) => kind === "lambda")) return true;
    const scalar = scalarOf(part);
    return !scalar || isScalarNullable(scalar, part.args, siteOf(part.name, this.#env));
  }
}
