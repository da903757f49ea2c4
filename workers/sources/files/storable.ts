/** Which schemas the files of a format can have. */

import { fail, quoted } from "../../sql/common/errors.ts";
import * as T from "../../sql/types/data-type.ts";
import type { FileFormat } from "./file-format.ts";

type Limits = Pick<FileFormat, "name" | "canHold" | "checkColumns">;

export function checkReadable(schema: T.StructType, format: Limits): void {
  const isUnfit = (type: T.DataType): boolean =>
    ["void", "interval"].includes(type.kind) ||
    (type.kind === "struct" && type.fields.length === 0) ||
    !format.canHold(type);
  if (schema.fields.length === 0)
    fail("EMPTY_SCHEMA_NOT_SUPPORTED_FOR_DATASOURCE", "A file needs at least one column.");
  format.checkColumns?.(schema);
  const unfit = schema.fields.find(({ type }) => T.holds(type, isUnfit));
  if (unfit)
    fail(
      "UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE",
      `The column ${quoted(unfit.name)} is ${T.typeSql(unfit.type)}, which ${format.name} cannot hold.`,
    );
}

function checkNames(type: T.DataType): void {
  const names = new Set<string>();
  for (const field of type.kind === "struct" ? type.fields : []) {
    const name = field.name.toLowerCase();
    if (name === "") fail("COLUMN_ALREADY_EXISTS", "A column needs a name.");
    if (names.has(name)) fail("COLUMN_ALREADY_EXISTS", `Two columns are named ${quoted(name)}.`);
    names.add(name);
  }
  T.partsOf(type).forEach(checkNames);
}

/** Writing also requires each column, and each field of a struct, to have a unique name. */
export function checkWritable(schema: T.StructType, format: Limits): void {
  checkReadable(schema, format);
  checkNames(schema);
}
