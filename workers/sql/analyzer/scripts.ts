/** Resolves TRANSFORM. Each input row becomes a line, and each line that the command prints becomes a row. */

import { siteOf } from "../functions/binding.ts";
import type { Site } from "../functions/core/definition.ts";
import { type Column, type Expr, literal } from "../plans/expr.ts";
import { extend, project } from "../plans/plan.ts";
import type { RowFormat, Script } from "../syntax/ast.ts";
import * as T from "../types/data-type.ts";
import { asNullable } from "../types/nullability.ts";
import { withInputFiles } from "./input-files.ts";
import { type Environment, namedColumn, type ResolvedRelation, visibleColumns } from "./scope.ts";
import { fromTable } from "./tables.ts";

const text = (value: string): Expr => literal(value, T.STRING);
const quoteRegex = (mark: string): Expr => text(`\\Q${mark}\\E`);

/** Parses one field of the script's output. A nested value is read as JSON, or else split at Hive's separators. */
function parseField(field: Expr, type: T.DataType, { element = "\x02", mapKey = "\x03" }: RowFormat, site: Site): Expr {
  const tryCast = (value: Expr): Expr => site.tryCall("$castLike", value, literal(null, type));
  if (!T.isNested(type)) return tryCast(field);
  const asStrings = (part: T.DataType): T.DataType =>
    part.kind === "map" ? T.mapOf(T.STRING, asStrings(part.value)) : T.withParts(part, T.partsOf(part).map(asStrings));
  const json = tryCast(site.call("from_json", field, text(T.typeSql(asStrings(type)))));
  if (type.kind === "struct" || T.partsOf(type).some(T.isNested)) return json;
  const separated =
    type.kind === "map"
      ? site.call("str_to_map", field, quoteRegex(element), quoteRegex(mapKey))
      : site.call("split", field, quoteRegex(element));
  return site.call(
    "when",
    site.call("startswith", field, text(type.kind === "map" ? "{" : "[")),
    json,
    tryCast(separated),
  );
}

export function resolveScript(node: Script, input: ResolvedRelation, env: Environment): ResolvedRelation {
  const site = siteOf("TRANSFORM", env);
  const { analysis } = env;
  const { inFormat, outFormat, output = T.recordOf({ key: T.STRING, value: T.STRING }) } = node;
  const written = visibleColumns(input).map(({ column }) =>
    site.call(
      "coalesce",
      T.isNested(column.type) ? site.call("to_json", column) : site.cast(column, T.STRING),
      text(inFormat.nullText),
    ),
  );
  const lines = project(input.plan, [
    { column: analysis.newColumn("line", T.STRING), expr: site.call("concat_ws", text(inFormat.field), ...written) },
  ]);
  const printed = fromTable(analysis.context.pipe(withInputFiles(lines, env), node.command), env);
  const fields = analysis.newColumn("fields", T.arrayOf(T.STRING));
  const split = extend(printed.plan, [
    { column: fields, expr: site.call("split", printed.columns[0]?.column as Column, quoteRegex(outFormat.field)) },
  ]);
  const columns = output.fields.map(({ name, type }, index) => {
    const field = site.call("nullif", site.call("get", fields, literal(index, T.INT)), text(outFormat.nullText));
    return {
      column: analysis.newColumn(name, asNullable(T.withoutLengths(type))),
      expr: parseField(field, T.withoutLengths(type), outFormat, site),
    };
  });
  return { plan: extend(split, columns), columns: columns.map(({ column }) => namedColumn(column)) };
}
