import { fail, quoted } from "../errors.ts";
import * as T from "../types/data-type.ts";

/** Refuses a schema that files of this format cannot have. */
export function checkStorable(schema: T.StructType, format: string, way: "read" | "write" = "write"): void {
  const isUnfit = (type: T.DataType): boolean =>
    ["void", "interval"].includes(type.kind) ||
    (type.kind === "struct" && type.fields.length === 0) ||
    (format === "text" && type.kind !== "string") ||
    (format === "csv" && (T.isNested(type) || type.kind === "binary")) ||
    (format === "json" && type.kind === "map" && type.key.kind !== "string");
  if (schema.fields.length === 0)
    fail("EMPTY_SCHEMA_NOT_SUPPORTED_FOR_DATASOURCE", "A file needs at least one column.");
  if (format === "text" && schema.fields.length > 1)
    fail("UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE", `Text has one column, and this has ${schema.fields.length}.`);
  const [label, features, ...others] = T.partsOf(schema);
  if (format === "libsvm" && !(label?.kind === "double" && features && T.isVector(features) && others.length === 0))
    fail(
      "UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE",
      `libsvm has two columns, a DOUBLE and a VECTOR, and this has ${T.partsOf(schema).map(T.typeSql).join(", ")}.`,
    );
  const unfit = schema.fields.find(({ type }) => T.holds(type, isUnfit));
  if (unfit) {
    fail(
      "UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE",
      `The column ${quoted(unfit.name)} is ${T.typeSql(unfit.type)}, which ${format} cannot hold.`,
    );
  }
  const checkNames = (type: T.DataType): void => {
    const names = type.kind === "struct" ? type.fields.map(({ name }) => name.toLowerCase()) : [];
    const doubled = names.find((name, place) => names.indexOf(name) < place || name === "");
    if (doubled !== undefined)
      fail(
        "COLUMN_ALREADY_EXISTS",
        doubled === "" ? "A column needs a name." : `Two columns are named ${quoted(doubled)}.`,
      );
    T.partsOf(type).forEach(checkNames);
  };
  if (way === "write") checkNames(schema);
}
