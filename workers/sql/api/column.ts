import { IS_TRUE, OPERATE, type Operator } from "../../engine/program/overloading.ts";
import { callOf, misuse } from "../../rdd/common/arguments.ts";
import type { CallNode, Node } from "../syntax/ast.ts";
import { aliasNode, callNode, describedAliasNode, stringNode } from "../syntax/nodes.ts";
import type { Metadata } from "../types/data-type.ts";
import { operatorRefusal } from "./column-operators.ts";
import { type ColumnOrValue, nodeOfValue, Operand } from "./operands.ts";
import { importMetadata } from "./schemas.ts";
import { Window, type WindowSpec } from "./window.ts";

type AliasArguments = readonly string[] | readonly [name: string, options: { readonly metadata?: Metadata }];

/**
 * An expression on a DataFrame's rows. JavaScript's operators cannot be overloaded, so they are methods, with the
 * names that they have in Spark's Java API.
 *
 * @example
 * col("price").multiply(col("count")).gt(100).and(col("name").startswith("A"));
 */
export class Column extends Operand {
  /** @internal */
  readonly node: Node;

  /** @internal */
  constructor(node: Node) {
    super();
    this.node = node;
  }

  plus(other: ColumnOrValue): Column {
    return this.#call("+", other);
  }

  minus(other: ColumnOrValue): Column {
    return this.#call("-", other);
  }

  multiply(other: ColumnOrValue): Column {
    return this.#call("*", other);
  }

  divide(other: ColumnOrValue): Column {
    return this.#call("/", other);
  }

  mod(other: ColumnOrValue): Column {
    return this.#call("%", other);
  }

  equalTo(other: ColumnOrValue): Column {
    return this.#call("=", other);
  }

  eqNullSafe(other: ColumnOrValue): Column {
    return this.#call("<=>", other);
  }

  lt(other: ColumnOrValue): Column {
    return this.#call("<", other);
  }

  leq(other: ColumnOrValue): Column {
    return this.#call("<=", other);
  }

  gt(other: ColumnOrValue): Column {
    return this.#call(">", other);
  }

  geq(other: ColumnOrValue): Column {
    return this.#call(">=", other);
  }

  and(other: ColumnOrValue): Column {
    return this.#call("and", other);
  }

  or(other: ColumnOrValue): Column {
    return this.#call("or", other);
  }

  bitwiseAND(other: ColumnOrValue): Column {
    return this.#call("&", other);
  }

  bitwiseOR(other: ColumnOrValue): Column {
    return this.#call("|", other);
  }

  bitwiseXOR(other: ColumnOrValue): Column {
    return this.#call("^", other);
  }

  like(other: ColumnOrValue): Column {
    return this.#call("like", other);
  }

  ilike(other: ColumnOrValue): Column {
    return this.#call("ilike", other);
  }

  rlike(other: ColumnOrValue): Column {
    return this.#call("rlike", other);
  }

  contains(other: ColumnOrValue): Column {
    return this.#call("contains", other);
  }

  startswith(other: ColumnOrValue): Column {
    return this.#call("startswith", other);
  }

  endswith(other: ColumnOrValue): Column {
    return this.#call("endswith", other);
  }

  /** Gets an array's element, counted from 0, or a map's value. */
  getItem(key: ColumnOrValue): Column {
    return this.#call("[]", key);
  }

  getField(name: string): Column {
    return this.#call("[]", name);
  }

  not(): Column {
    return this.#call("not");
  }

  isNull(): Column {
    return this.#call("isnull");
  }

  isNotNull(): Column {
    return this.#call("isnotnull");
  }

  isNaN(): Column {
    return this.#call("isnan");
  }

  notEqual(other: ColumnOrValue): Column {
    return this.equalTo(other).not();
  }

  /** Tests whether the value is within the bounds, both of which are included. */
  between(lowerBound: ColumnOrValue, upperBound: ColumnOrValue): Column {
    return this.geq(lowerBound).and(this.leq(upperBound));
  }

  isin(...values: readonly ColumnOrValue[]): Column {
    const list = values.length === 1 && Array.isArray(values[0]) ? (values[0] as unknown[]) : values;
    return new Column(
      list.length === 0
        ? nodeOfValue(false)
        : { kind: "call", name: "in", args: [this.node, ...list.map(nodeOfValue)] },
    );
  }

  /** Takes a substring. Positions count from 1. */
  substr(startPos: Column | number, length: Column | number): Column {
    return this.#call("substr", startPos, length);
  }

  withField(fieldName: string, col: Column): Column {
    return this.#call("$with_field", fieldName, col);
  }

  dropFields(...fieldNames: readonly string[]): Column {
    return new Column(
      fieldNames.reduce((struct, name) => callNode("$with_field", struct, stringNode(name)), this.node),
    );
  }

  /** Casts to a type that is written as in SQL, such as `"decimal(10,2)"`. */
  cast(dataType: string): Column {
    return new Column({ kind: "cast", operand: this.node, type: dataType });
  }

  try_cast(dataType: string): Column {
    return new Column({ kind: "cast", operand: this.node, type: dataType, isTry: true });
  }

  /**
   * Several names are for a function that makes several columns, such as `posexplode`. `metadata` replaces the column's.
   *
   * @example
   * col("price").alias("net", { metadata: { comment: "Without tax" } });
   */
  alias(...args: AliasArguments): Column {
    const [name, options] = args;
    if (typeof options !== "object") return new Column(aliasNode(this.node, ...(args as readonly string[])));
    const metadata = options?.metadata === undefined ? undefined : importMetadata(callOf("alias"), options.metadata);
    return new Column(describedAliasNode(this.node, name as string, metadata));
  }

  as(...args: AliasArguments): Column {
    return this.alias(...args);
  }

  /** Adds a branch to `when`. */
  when(condition: Column, value: ColumnOrValue): Column {
    return this.#branch("when", condition, value);
  }

  otherwise(value: ColumnOrValue): Column {
    return this.#branch("otherwise", value);
  }

  over(window: WindowSpec = Window): Column {
    if (this.node.kind !== "call") throw misuse(callOf("over"), "works only on an aggregate or a window function.");
    return new Column({ ...this.node, over: window.spec });
  }

  asc(): Column {
    return this.#ordered({ isDescending: false, nullsFirst: true });
  }

  asc_nulls_first(): Column {
    return this.#ordered({ isDescending: false, nullsFirst: true });
  }

  asc_nulls_last(): Column {
    return this.#ordered({ isDescending: false, nullsFirst: false });
  }

  desc(): Column {
    return this.#ordered({ isDescending: true, nullsFirst: false });
  }

  desc_nulls_first(): Column {
    return this.#ordered({ isDescending: true, nullsFirst: true });
  }

  desc_nulls_last(): Column {
    return this.#ordered({ isDescending: true, nullsFirst: false });
  }

  /** @internal Refuses the operators that a program's compiler leaves alone, such as `&`, and those in packages. */
  [Symbol.toPrimitive](): never {
    throw operatorRefusal("operators");
  }

  /** @internal */
  [OPERATE](operator: Operator, operands: readonly unknown[]): boolean {
    // Generic code may compare a Column with itself, null or undefined, so those comparisons are allowed.
    const [a, b] = operands;
    const asksIdentity = a === b || operands.some((operand) => operand === null || operand === undefined);
    if (/^[=!]=/.test(operator) && asksIdentity) return (a === b) === operator.startsWith("=");
    throw operatorRefusal(operator);
  }

  /** @internal */
  [IS_TRUE](operator: Operator, asksPresence: boolean): true {
    if (asksPresence) return true;
    throw operatorRefusal(operator);
  }

  #call(name: string, ...others: readonly unknown[]): Column {
    return new Column(callNode(name, this.node, ...others.map(nodeOfValue)));
  }

  #branch(name: string, ...more: readonly ColumnOrValue[]): Column {
    const node = this.node as CallNode;
    if (node.kind !== "call" || node.name !== "when" || node.args.length % 2 === 1)
      throw misuse(callOf(name), "can follow only when.");
    return new Column({ ...node, args: [...node.args, ...more.map(nodeOfValue)] });
  }

  #ordered({ isDescending, nullsFirst }: { readonly isDescending: boolean; readonly nullsFirst: boolean }): Column {
    return new Column({ kind: "order", order: { by: this.node, isDescending, nullsFirst } });
  }
}
