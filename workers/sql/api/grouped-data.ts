import type { Node, Relation } from "../syntax/ast.ts";
import { aliasNode, callNode, STAR, selectFrom, withoutAlias } from "../syntax/nodes.ts";
import type { DataFrame } from "./data-frame.ts";
import { type ColumnOrName, type Constant, namedNode, nodeOfName, nodeOfValue, Operand } from "./operands.ts";

export interface Groups {
  readonly input: Relation;
  readonly keys: readonly Node[];
  readonly sets?: readonly (readonly number[])[] | undefined;
  readonly pivot?: { readonly on: Node; readonly values: readonly Node[] | undefined };
}

/**
 * The groups of `groupBy`, `rollup` or `cube`.
 *
 * @example
 * orders.groupBy("customer").agg(sum("amount").alias("total"), count("*"));
 * orders.groupBy("year").pivot("product", ["tea", "coffee"]).sum("amount");
 */
export class GroupedData {
  readonly #groups: Groups;
  readonly #wrap: (relation: Relation) => DataFrame;

  /** @internal */
  constructor(groups: Groups, wrap: (relation: Relation) => DataFrame) {
    this.#groups = groups;
    this.#wrap = wrap;
  }

  /** Aggregates each group. It takes columns, or an object such as `{ amount: "sum" }`. */
  agg(...exprs: readonly (Operand | Readonly<Record<string, string>>)[]): DataFrame {
    const nodes = exprs.flatMap((expr) =>
      expr instanceof Operand || typeof expr !== "object"
        ? nodeOfName(expr)
        : Object.entries(expr).map(([column, name]) => callNode(name, namedNode(column))),
    );
    return this.#wrap(this.#aggregate(nodes));
  }

  /**
   * Makes a column for each of these values of `pivotCol`. If `values` is omitted, an extra job finds the distinct
   * values.
   */
  pivot(pivotCol: ColumnOrName, values?: readonly Constant[]): GroupedData {
    const on = nodeOfName(pivotCol);
    return new GroupedData({ ...this.#groups, pivot: { on, values: values?.map(nodeOfValue) } }, this.#wrap);
  }

  count(): DataFrame {
    return this.#wrap(this.#aggregate([aliasNode(callNode("count", STAR), "count")]));
  }

  sum(...cols: readonly string[]): DataFrame {
    return this.#ofEach("sum", cols);
  }

  avg(...cols: readonly string[]): DataFrame {
    return this.#ofEach("avg", cols);
  }

  mean(...cols: readonly string[]): DataFrame {
    return this.#ofEach("avg", cols);
  }

  min(...cols: readonly string[]): DataFrame {
    return this.#ofEach("min", cols);
  }

  max(...cols: readonly string[]): DataFrame {
    return this.#ofEach("max", cols);
  }

  #ofEach(name: string, cols: readonly string[]): DataFrame {
    return this.#wrap(this.#aggregate([{ kind: "eachNumber", name, columns: cols }]));
  }

  #aggregate(aggregates: readonly Node[]): Relation {
    const { input, keys, sets, pivot } = this.#groups;
    return pivot
      ? { kind: "pivot", input, keys, aggregates, ...pivot }
      : { ...selectFrom(input, [...keys, ...aggregates]), groupBy: { keys: keys.map(withoutAlias), sets } };
  }
}
