/**
 * Applies Spark's own description of a file's schema, which is a note in the footer, and merges the schemas of several
 * files.
 */

import type { FileMetaData } from "hyparquet";
import { attempt, fail, quoted } from "../../sql/common/errors.ts";
import { foldCase, type Settings } from "../../sql/common/settings.ts";
import { columnTypeOf } from "../../sql/syntax/parser.ts";
import * as T from "../../sql/types/data-type.ts";
import { asNullable } from "../../sql/types/nullability.ts";
import { describedBy, SPARK_SCHEMA_KEY, type SparkType } from "../../sql/types/spark-json.ts";
import type { StoredColumn } from "./columns.ts";

export const noteOf = ({ key_value_metadata: notes }: FileMetaData, name: string): string | undefined =>
  notes?.find(({ key }) => key === name)?.value;

function partsOfDescription(json: Exclude<SparkType, string>): readonly SparkType[] {
  if (json.type === "udt") return typeof json.sqlType === "string" ? [] : partsOfDescription(json.sqlType);
  if (json.type === "array") return [json.elementType];
  if (json.type === "map") return [json.keyType, json.valueType];
  return json.fields.map(({ type, metadata }) => ("__COLLATIONS" in (metadata ?? {}) ? "collated" : type));
}

function applyDescription(column: StoredColumn, json: SparkType | undefined): StoredColumn {
  if (json === undefined) return column;
  if (typeof json !== "string") {
    const descriptions = partsOfDescription(json);
    const parts = column.parts.map((part, ordinal) => applyDescription(part, descriptions[ordinal]));
    const types = parts.map(({ type }) => type);
    return { ...column, parts, type: T.withParts(column.type, types) };
  }
  if (json === "collated") return { ...column, lostMeaning: "has a collation" };
  if (json === "variant") return { ...column, lostMeaning: "is a VARIANT" };
  const type = /^(interval |time\(|void$)/.test(json) && attempt(() => columnTypeOf(json));
  return type ? { ...column, type } : column;
}

/** A description is worth parsing only if it has a type that Parquet lacks, or metadata that is not empty. */
const TELLS_MORE = /"interval |"time\(|"void"|"variant"|"metadata":\s*\{\s*"/;

/** As in Spark, a description that is not a schema is ignored. */
function parseDescription(note: string): Extract<SparkType, { type: "struct" }> | undefined {
  try {
    const { fields } = JSON.parse(note);
    return Array.isArray(fields) ? { type: "struct", fields } : undefined;
  } catch {
    return undefined;
  }
}

/** Only Spark's description tells an interval from an integer, and has a time's precision and the fields' metadata. */
export function withSparkTypes(columns: StoredColumn[], metadata: FileMetaData): StoredColumn[] {
  const note = noteOf(metadata, SPARK_SCHEMA_KEY) ?? "";
  const json = TELLS_MORE.test(note) && parseDescription(note);
  if (!json) return columns;
  const descriptions = partsOfDescription(json);
  // A tool that drops or reorders columns may leave the description as it was.
  const typed = columns.map((column) =>
    applyDescription(column, descriptions[json.fields.findIndex(({ name }) => name === column.name)]),
  );
  const { fields } = asNullable(describedBy(T.structOf(typed), json));
  return typed.map((column, index) => ({ ...column, ...fields[index] }));
}

/** Merges two types into one with the fields of both. `where` names the file that has `b`. */
export function mergeSchemas(a: T.DataType, b: T.DataType, where: string, settings: Settings, name = ""): T.DataType {
  if (a.kind === "struct" && b.kind === "struct") {
    const [inA, inB] = [a, b].map(({ fields }) => new Map(fields.map((one) => [foldCase(settings, one.name), one])));
    const shared = a.fields.map((field) => {
      const other = inB?.get(foldCase(settings, field.name));
      return other ? { ...field, type: mergeSchemas(field.type, other.type, where, settings, field.name) } : field;
    });
    return T.structOf([...shared, ...b.fields.filter((field) => !inA?.has(foldCase(settings, field.name)))]);
  }
  if (a.kind === b.kind && T.isNested(a)) {
    const others = T.partsOf(b);
    const parts = T.partsOf(a).map((part, at) => mergeSchemas(part, others[at] as T.DataType, where, settings, name));
    return T.withParts(a, parts);
  }
  if (a.kind === "decimal" && b.kind === "decimal" && a.scale === b.scale) return a.precision > b.precision ? a : b;
  if (T.sameType(a, b)) return a;
  return fail(
    "CANNOT_MERGE_SCHEMAS",
    `${quoted(name)} is ${T.typeSql(b)} in ${where}, and ${T.typeSql(a)} in the files before it. Give a schema with the wider type.`,
  );
}
