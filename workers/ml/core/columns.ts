/** How a stage names its input columns and adds its own. */

import { portable } from "../../engine/closures/portable.ts";
import { checkFeatures } from "../../linalg/input-errors.ts";
import type { Vector } from "../../linalg/vectors.ts";
import { Column } from "../../sql/api/column.ts";
import { DataFrame } from "../../sql/api/data-frame.ts";
import { type ColumnOrName, nodeOfName } from "../../sql/api/operands.ts";
import { defineUserFunction } from "../../sql/plans/user-function.ts";
import { callNode, nameNode, stringNode } from "../../sql/syntax/nodes.ts";
import type * as T from "../../sql/types/data-type.ts";
import type { InputKind } from "../functions/inputs.ts";

/** The column of exactly this name. A dot in it does not select a field. */
export const columnNamed = (name: string): Column => new Column(nameNode(name));

/** A column that must be of this kind. It is checked and converted when the DataFrame is analyzed. */
export const inputColumn = (name: string, kind: InputKind): Column =>
  new Column(callNode("$input", nameNode(name), stringNode(kind)));

/** As DOUBLE. */
export const numberColumn = (name: string): Column => inputColumn(name, "number");

/** An array of numbers will do too. */
export const vectorColumn = (name: string): Column => inputColumn(name, "vector");

/** Without `otherwise`, `withOutputs` leaves the output out if the input lacks the column. */
export const ifColumnExists = (name: string, value: Column, otherwise?: Column): Column =>
  new Column({ kind: "ifColumnExists", name, value: value.node, ...(otherwise && { otherwise: otherwise.node }) });

/** A function of SQL's, the engine's own included. Those must be named in lower case. */
export const builtIn = (name: string, ...args: readonly ColumnOrName[]): Column =>
  new Column(callNode(name, ...args.map(nodeOfName)));

/** The DataFrame with these columns after its own. As in Spark, one whose name is "" is left out. */
export function withOutputs(
  dataset: DataFrame,
  outputs: readonly (readonly [name: string, value: Column])[],
): DataFrame {
  const columns = outputs.filter(([name]) => name !== "").map(([name, { node }]) => [name, node] as const);
  return new DataFrame(dataset.state, { kind: "withColumns", input: dataset.relation, columns, refusesExisting: true });
}

/** The rows that pass all of these tests. */
export const keeping = (dataset: DataFrame, tests: readonly Column[]): DataFrame =>
  tests.reduce((rows, test) => rows.filter(test), new DataFrame(dataset.state, dataset.relation));

/** Only these columns, as `c0`, `c1` and so on. */
export const picked = (dataset: DataFrame, columns: readonly Column[]): DataFrame =>
  dataset.select(columns.map((column, index) => column.alias(`c${index}`)));

/** A call of JavaScript for each row, which gets and returns values as a program's function does. `body` must be portable. */
export function scripted(
  name: string,
  body: (...values: never[]) => unknown,
  returns: T.DataType,
): (...args: readonly Column[]) => Column {
  const user = defineUserFunction({ kind: "scalar", returns }, body);
  return (...args) => new Column({ kind: "call", name, user, args: args.map(({ node }) => node) });
}

const onCheckedFeatures = portable(
  "ml.onCheckedFeatures",
  (owner: object, method: string, column: string, size: number) => (features: Vector | null) =>
    Reflect.get(owner, method).call(owner, checkFeatures(features, column, size)) as unknown,
);

/** A call of a model's method for each row's features, which must be `size` finite numbers. */
export const calling = <Owner extends object>(
  owner: Owner,
  method: keyof Owner & string,
  column: string,
  size: number,
  returns: T.DataType,
): ((features: Column) => Column) => scripted(method, onCheckedFeatures(owner, method, column, size), returns);
