/** Matches the columns of an INSERT's query to those of its table, by Spark's ANSI store assignment rules. */

import { fail, quoted } from "../common/errors.ts";
import type { Node, RelationOf, TargetColumn } from "../syntax/ast.ts";
import { booleanNode, callNode, describedAliasNode, intNode, NULL_NODE, stringNode } from "../syntax/nodes.ts";
import { canAssign } from "../types/coercion.ts";
import * as T from "../types/data-type.ts";
import { referenceTo } from "./input-columns.ts";
import type { Environment, NamedColumn, ResolvedRelation } from "./scope.ts";
import { visibleColumns } from "./scope.ts";
import { selectItems } from "./select.ts";

interface TypedNode {
  readonly node: Node;
  readonly type: T.DataType;
}

const failureNode = (code: string, message: string): Node => callNode("$fail", stringNode(code), stringNode(message));

/** Casts a value to the column's type. A value that does not fit is an error, whatever the ANSI setting. */
function castForStorage(given: TypedNode | undefined, { name, type, nullable = true, metadata }: TargetColumn): Node {
  const plain = T.withoutLengths(type);
  if (given && !canAssign(given.type, plain)) {
    fail(
      "INCOMPATIBLE_DATA_FOR_TABLE.CANNOT_SAFELY_CAST",
      `The column ${quoted(name)} is ${T.typeSql(type)}, and cannot take ${T.typeSql(given.type)} without a CAST.`,
    );
  }
  const operand = given?.node ?? NULL_NODE;
  let value: Node = { kind: "cast", operand, type: plain };
  if (given && T.isNumeric(plain) && !T.sameType(given.type, plain)) {
    const overflow = callNode(
      "when",
      callNode("isnotnull", operand),
      failureNode(
        "CAST_OVERFLOW_IN_TABLE_INSERT",
        `A value overflows the column ${quoted(name)}, which is ${T.typeSql(type)}.`,
      ),
    );
    value = callNode("coalesce", { ...value, isTry: true }, overflow);
  }
  if (type.kind === "string" && type.length !== undefined)
    value = callNode("$fitted", value, intNode(type.length), booleanNode(type.isPadded === true));
  if (!nullable)
    value = callNode(
      "coalesce",
      value,
      failureNode("NOT_NULL_ASSERT_VIOLATION", `The column ${quoted(name)} cannot be NULL.`),
    );
  return describedAliasNode(value, name, metadata);
}

/** Returns the input column that goes to each of the table's fields, or `undefined` for a field that gets none. */
function matchColumns(
  table: string,
  fields: readonly T.Field[],
  names: RelationOf<"storeAssignment">["names"],
  columns: readonly NamedColumn[],
): (NamedColumn | undefined)[] {
  const own = fields.map(({ name }) => name.toLowerCase());
  const given =
    (names === "byName" ? columns.map(({ name }) => name) : names)?.map((name) => name.toLowerCase()) ?? own;
  if (given.length !== columns.length)
    fail(
      "INSERT_COLUMN_ARITY_MISMATCH",
      `${given.length} columns of ${quoted(table)} are to be written, and the data has ${columns.length}.`,
    );
  for (const [index, name] of given.entries()) {
    if (!own.includes(name))
      fail(
        "UNRESOLVED_COLUMN.WITH_SUGGESTION",
        `The table has no column ${quoted(name)}. It has ${own.map((one) => quoted(one)).join(", ")}.`,
      );
    if (given.indexOf(name) < index) fail("COLUMN_ALREADY_EXISTS", `The column ${quoted(name)} is given twice.`);
  }
  return own.map((name) => columns[given.indexOf(name)]);
}

export function resolveStoreAssignment(
  { table, targets, names }: RelationOf<"storeAssignment">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const unassigned = targets.filter(({ value }) => !value);
  const sources = matchColumns(table, unassigned, names, visibleColumns(input));
  const items = targets.map((target) => {
    if (target.value) return castForStorage({ node: target.value, type: target.value.type }, target);
    const source = sources[unassigned.indexOf(target)];
    return castForStorage(source && { node: referenceTo(source), type: source.column.type }, target);
  });
  return selectItems(items, input, env);
}
