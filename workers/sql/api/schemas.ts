/** Converts schemas and metadata between the forms that programs use and the engine's. */

import type { Call } from "../../rdd/common/arguments.ts";
import { check } from "../../rdd/common/arguments.ts";
import type { SchemaSpec } from "../syntax/ast.ts";
import type { Field, Metadata } from "../types/data-type.ts";
import { typeName } from "../types/data-type.ts";

export interface SchemaField {
  readonly name: string;
  /** The type as Spark's `catalogString` writes it, such as `array<bigint>`. */
  readonly type: string;
  readonly nullable: boolean;
  /** A column's comment is under `comment`. */
  readonly metadata: Metadata;
}

/** By default a field is nullable, and has no metadata. Its type may be any that SQL can write. */
export type GivenField = Pick<SchemaField, "name" | "type"> & Partial<SchemaField>;

/** Columns as SQL, a list of fields, or what `schema()` has returned. */
export type GivenSchema = string | readonly GivenField[] | { readonly fields: readonly GivenField[] };

export const exportField = ({ name, type, nullable = true, metadata = {} }: Field): SchemaField => ({
  name,
  type: typeName(type),
  nullable,
  metadata: structuredClone(metadata),
});

const isRecord = (value: unknown): value is Metadata =>
  typeof value === "object" && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));

/**
 * Whether Spark could read this as metadata. It reads no list that holds null, another list, or values of several
 * kinds.
 */
function isMetadata(value: unknown): value is Metadata {
  const isItem = (one: unknown): boolean =>
    typeof one === "string" || typeof one === "boolean" || Number.isFinite(one) || isMetadata(one);
  const isEntry = (one: unknown): boolean =>
    Array.isArray(one)
      ? one.every((item) => isItem(item) && typeof item === typeof one[0])
      : one === null || isItem(one);
  return isRecord(value) && Object.values(value).every(isEntry);
}

/** Checks metadata and returns a copy, so that the program cannot change a DataFrame after it has made it. */
export function importMetadata(call: Call, given: unknown): Metadata {
  const wanted = "metadata as an object of strings, numbers, booleans, nulls, such objects, and lists of one kind";
  check(call, isMetadata(given), wanted, given);
  return structuredClone(given as Metadata);
}

export function importSchema(call: Call, given: GivenSchema): SchemaSpec {
  if (typeof given === "string") return given;
  const fields: unknown = Array.isArray(given) ? given : Object(given).fields;
  const isField = (field: Partial<SchemaField> | undefined): boolean =>
    typeof field?.name === "string" && typeof field.type === "string" && typeof (field.nullable ?? true) === "boolean";
  const wanted = 'columns as SQL, such as "id bigint, name string", or as fields with a name and a type';
  check(call, Array.isArray(fields) && fields.length > 0 && fields.every(isField), wanted, given);
  return {
    fields: (fields as GivenField[]).map(({ name, type, nullable, metadata }) => ({
      name,
      type,
      nullable,
      metadata: metadata && importMetadata(call, metadata),
    })),
  };
}
