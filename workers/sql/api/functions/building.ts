import type { Node } from "../../syntax/ast.ts";
import { Column } from "../column.ts";
import { assertDefined, type ColumnOrValue, namedNode, nodeOfValue, Operand } from "../operands.ts";

/** A column, a constant, a lambda such as `(x) => x.plus(1)`, or the options of a JSON or CSV function. */
export type Argument =
  ColumnOrValue | ((...params: Column[]) => ColumnOrValue) | Readonly<Record<string, string | number | boolean>>;

export type SqlFunction = (...args: readonly Argument[]) => Column;

let lambdaParamCount = 0;

function nodeOf(arg: Argument, isName: boolean): Node {
  if (typeof arg === "string" && isName) return namedNode(arg);
  if (typeof arg === "function") {
    const params = Array.from({ length: Math.max(1, arg.length) }, () => `\0${lambdaParamCount++}`);
    return {
      kind: "lambda",
      params,
      body: nodeOfValue(arg(...params.map((name) => new Column({ kind: "name", parts: [name] })))),
    };
  }
  const isOptions =
    typeof arg === "object" &&
    arg !== null &&
    !(arg instanceof Operand) &&
    Object.getPrototypeOf(arg) === Object.prototype;
  return nodeOfValue(isOptions ? new Map(Object.entries(arg).map(([key, value]) => [key, String(value)])) : arg);
}

/**
 * Makes the DataFrame function for the SQL function `name`. `strings` has a letter for each argument, which says what a
 * string means there, as in PySpark: `c` is a column's name, and `v` is a value. The last letter applies to all further
 * arguments.
 */
export const sql =
  (name: string, strings = "c", { isDistinct = false } = {}): SqlFunction =>
  (...args) => {
    assertDefined(name, args);
    return new Column({
      kind: "call",
      name,
      isDistinct,
      args: args.map((arg, index) => nodeOf(arg, (strings[index] ?? strings.at(-1)) === "c")),
    });
  };
