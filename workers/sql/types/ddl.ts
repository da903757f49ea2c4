/** Formats columns as they are written in CREATE TABLE. */

import { quotedIfNeeded } from "../common/errors.ts";
import type { DataType, Field } from "./data-type.ts";
import { partsOf, typeSql, userTypeOf } from "./data-type.ts";

export const quotedText = (text: string): string => `'${text.replace(/['\\]/g, "\\$&")}'`;

export function commentOf({ metadata }: Pick<Field, "metadata">): string | undefined {
  return typeof metadata?.comment === "string" ? metadata.comment : undefined;
}

export function commentDdl(field: Field): string {
  const comment = commentOf(field);
  return comment === undefined ? "" : ` COMMENT ${quotedText(comment)}`;
}

function typeDdl(type: DataType): string {
  if (type.kind === "array" || type.kind === "map")
    return `${type.kind.toUpperCase()}<${partsOf(type).map(typeDdl).join(", ")}>`;
  if (type.kind !== "struct" || userTypeOf(type)) return typeSql(type);
  return `STRUCT<${type.fields.map((field) => fieldDdl(field, ": ")).join(", ")}>`;
}

/** Formats a column's definition, such as `id INT NOT NULL COMMENT 'The key'`. */
export const fieldDdl = (field: Field, separator = " "): string =>
  `${quotedIfNeeded(field.name)}${separator}${typeDdl(field.type)}${field.nullable === false ? " NOT NULL" : ""}${commentDdl(field)}`;
