/**
 * Writes an excerpt's schema in the usual layout, which DuckDB reads as Spark does. The groups that this adds are
 * required ones, so the definition and repetition levels in the pages stay valid.
 */
import { ConvertedTypes, FieldRepetitionTypes, ParquetTypes } from "hyparquet/src/constants.js";
import type { StoredColumn } from "./columns.ts";
import * as thrift from "./thrift.ts";

/** The ids of fields, from parquet.thrift. */
const ELEMENT = { type: 1, length: 2, repetition: 3, name: 4, children: 5, converted: 6, scale: 7, precision: 8 };
const LOGICAL_TYPE = 10;
const LOGICAL: Readonly<Record<string, number>> = { TIMESTAMP_NANOS: 8, NULL: 11, UUID: 14, FLOAT16: 15 };
const TIMESTAMP = { isAdjustedToUtc: 1, unit: 2, nanos: 3 };

type Numbers = Partial<Record<keyof typeof ELEMENT, number | undefined>>;

const repetitionNamed = (name: "REQUIRED" | "OPTIONAL" | "REPEATED"): number => FieldRepetitionTypes.indexOf(name);

function structWith(id: number, value: thrift.Struct = new Map()): thrift.Struct {
  const fields: thrift.Struct = new Map();
  thrift.setStruct(fields, id, value);
  return fields;
}

function elementOf(name: string, numbers: Numbers, fields: thrift.Struct = new Map()): Buffer {
  thrift.setText(fields, ELEMENT.name, name);
  for (const [key, value] of Object.entries(numbers))
    if (value !== undefined && value >= 0) thrift.setInt32(fields, ELEMENT[key as keyof Numbers], value);
  return thrift.writeStruct(fields);
}

/** Returns a logical type only for the annotations that have no converted type. */
function logicalTypeOf(annotation = ""): thrift.Struct | undefined {
  const id = LOGICAL[annotation];
  if (id === undefined) return undefined;
  const details: thrift.Struct = new Map();
  if (annotation === "TIMESTAMP_NANOS") {
    thrift.setFlag(details, TIMESTAMP.isAdjustedToUtc, true);
    thrift.setStruct(details, TIMESTAMP.unit, structWith(TIMESTAMP.nanos));
  }
  return structWith(LOGICAL_TYPE, structWith(id, details));
}

function leafElement({ element, type, annotation, refusal }: StoredColumn, name: string, repetition: number): Buffer {
  const storage = { type: ParquetTypes.indexOf(element.type as never), length: element.type_length, repetition };
  if (refusal !== undefined || type.kind === "time" || type.kind === "binary") return elementOf(name, storage);
  const digits = annotation === "DECIMAL" &&
    type.kind === "decimal" && { scale: type.scale, precision: type.precision };
  const converted = ConvertedTypes.indexOf(
    (type.kind === "string" && annotation !== "UUID" ? "UTF8" : annotation) as never,
  );
  return elementOf(name, { ...storage, ...digits, converted }, logicalTypeOf(annotation));
}

function elementsOf(column: StoredColumn, index: number): Buffer[] {
  const { type, parts, isOptional } = column;
  const [name, repetition] = [`p${index}`, repetitionNamed(isOptional ? "OPTIONAL" : "REQUIRED")];
  if (parts.length === 0) return [leafElement(column, name, repetition)];
  const inner = parts.flatMap(elementsOf);
  if (type.kind === "struct") return [elementOf(name, { repetition, children: parts.length }), ...inner];
  return [
    elementOf(name, {
      repetition,
      children: 1,
      converted: ConvertedTypes.indexOf(type.kind === "map" ? "MAP" : "LIST"),
    }),
    elementOf("list", { repetition: repetitionNamed("REPEATED"), children: parts.length }),
    ...inner,
  ];
}

export function excerptSchema(columns: readonly StoredColumn[]): Buffer[] {
  const standIn = elementOf("none", { type: ParquetTypes.indexOf("INT32"), repetition: repetitionNamed("OPTIONAL") });
  const elements = columns.length > 0 ? columns.flatMap(elementsOf) : [standIn];
  return [elementOf("schema", { children: Math.max(1, columns.length) }), ...elements];
}
