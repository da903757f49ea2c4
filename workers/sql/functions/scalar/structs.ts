/** Making nested values, and taking them apart. */

import { fail, quoted } from "../../common/errors.ts";
import { foldCase, type Settings } from "../../common/settings.ts";
import { type Expr, literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import { isNullable, slotsOf } from "../../types/nullability.ts";
import type { Value, Values } from "../../types/value.ts";
import {
  ANY,
  ARRAY,
  elementOf,
  elementSlotAt,
  type FunctionTable,
  firstType,
  fn,
  macro,
  nth,
  type Site,
  STRUCT,
} from "../core/definition.ts";
import { ifAnyIs } from "../core/nullability.ts";

function findFieldOrdinal({ fields }: T.StructType, name: string, settings: Settings): number {
  const ordinals = fields.flatMap((field, ordinal) =>
    foldCase(settings, field.name) === foldCase(settings, name) ? ordinal : [],
  );
  if (ordinals.length > 1)
    fail("AMBIGUOUS_REFERENCE_TO_FIELDS", `The struct has ${ordinals.length} fields named ${quoted(name)}.`);
  return (
    ordinals[0] ??
    fail(
      "FIELD_NOT_FOUND",
      `There is no field ${quoted(name)} among ${fields.map((field) => quoted(field.name)).join(", ")}.`,
    )
  );
}

const ordinalIn = (args: readonly Expr[]): number => (nth(args, 1) as Expr & { value: number }).value;
const fieldIn = (type: T.DataType, args: readonly Expr[]): T.Slot => slotsOf(type)[ordinalIn(args)] as T.Slot;

/** Extracts a struct's field by its index, and keeps the field's metadata. */
export const structField = (struct: Expr, index: number, site: Site): Expr => ({
  ...site.call("$field", struct, literal(index, T.INT)),
  metadata: slotsOf(struct.type)[index]?.metadata,
});

function typeOfFields(args: readonly Expr[]): T.DataType {
  const field = fieldIn(elementOf(args), args);
  return T.arrayOf(field.type, isNullable(field) || isNullable(elementSlotAt(args, 0)));
}

function subscript(args: readonly Expr[], site: Site): Expr {
  const whole = nth(args, 0);
  const key = nth(args, 1);
  const { type } = whole;
  const struct = type.kind === "array" ? type.element : type;
  if (struct.kind === "struct" && key.kind === "literal" && typeof key.value === "string") {
    const ordinal = findFieldOrdinal(struct, key.value, site.settings);
    const field =
      type.kind === "array" ? site.call("$fields", whole, literal(ordinal, T.INT)) : structField(whole, ordinal, site);
    return { ...field, text: `${whole.text}.${key.value}` };
  }
  if (type.kind === "struct")
    fail("INVALID_EXTRACT_FIELD_TYPE", `A struct's field is named by a constant string, not by ${key.text}.`);
  if (!T.isNested(type))
    fail("INVALID_EXTRACT_BASE_FIELD_TYPE", `${whole.text} is ${T.typeSql(type)}, so it has no part ${key.text}.`);
  return { ...site.call(type.kind === "array" ? "$item" : "$lookUp", whole, key), text: `${whole.text}[${key.text}]` };
}

const namesOf = (args: readonly Expr[], site: Site): string[] =>
  args.flatMap((arg, ordinal) => {
    if (ordinal % 2 === 1) return [];
    const name =
      arg.type.kind === "string" && site.constant(arg, "DATATYPE_MISMATCH.CREATE_NAMED_STRUCT_WITHOUT_FOLDABLE_STRING");
    return typeof name === "string" ? name : site.mismatch("each field's name must be a constant string");
  });

/**
 * Returns the struct with one field replaced or added, or dropped if there is no `value`. The name may be a path.
 * Without `keepsNull`, a NULL struct becomes a struct of NULLs.
 */
export function withField(
  struct: Expr,
  [name = "", ...deeper]: readonly string[],
  value: Expr | undefined,
  site: Site,
  keepsNull = true,
): Expr {
  const type = struct.type.kind === "struct" ? struct.type : site.mismatch(`${struct.text} is not a struct`);
  const isIt = (field: T.Field): boolean => foldCase(site.settings, field.name) === foldCase(site.settings, name);
  const replacement =
    deeper.length > 0
      ? withField(site.call("[]", struct, literal(name, T.STRING)), deeper, value, site, keepsNull)
      : value;
  const changed = replacement ? [literal(name, T.STRING), replacement] : [];
  // Where a NULL struct stays NULL, its fields are read only if it is there.
  const present = keepsNull ? { ...struct, nullable: false } : struct;
  const parts = type.fields.flatMap((field, ordinal) =>
    isIt(field) ? changed : [literal(field.name, T.STRING), structField(present, ordinal, site)],
  );
  const made = site.call("named_struct", ...parts, ...(type.fields.some(isIt) ? [] : changed));
  return keepsNull ? { ...site.call("when", site.call("isnotnull", struct), made), nullable: struct.nullable } : made;
}

export const STRUCTS: FunctionTable = {
  "[]": macro([ANY, ANY], subscript, { show: () => "" }),
  $field: fn(
    [STRUCT, T.INT],
    (args) => fieldIn(firstType(args), args).type,
    (values: Values, ordinal: number) => values[ordinal] as Value,
    {
      sql: ({ args }) => `($0).f${ordinalIn(args)}`,
      nullable: (args) => ifAnyIs(args) || isNullable(fieldIn(firstType(args), args)),
    },
  ),
  $fields: fn(
    [ARRAY, T.INT],
    typeOfFields,
    (rows: Values, ordinal: number) => rows.map((row) => (row as Values | null)?.[ordinal] ?? null),
    {
      sql: ({ args }) => `list_transform($0, lambda e: e.f${ordinalIn(args)})`,
    },
  ),
  named_struct: fn(
    [],
    (args, site) => {
      if (args.length % 2 === 1)
        fail("WRONG_NUM_ARGS", `named_struct needs an even number of arguments, not ${args.length}.`);
      return T.structOf(namesOf(args, site).map((name, ordinal) => T.fieldOf(name, nth(args, 2 * ordinal + 1))));
    },
    (...parts: Value[]) => parts.filter((_, ordinal) => ordinal % 2 === 1),
    {
      rest: ANY,
      nulls: "passed",
      nullable: false,
      sql: ({ args }) =>
        args.length === 0
          ? undefined
          : `struct_pack(${args.flatMap((_, ordinal) => (ordinal % 2 === 1 ? `f${ordinal >> 1} := $${ordinal}` : []))})`,
    },
  ),
  $with_field: macro(
    [ANY, T.STRING, ANY],
    (args, site) => withField(nth(args, 0), String(site.constant(nth(args, 1))).split("."), args[2], site),
    {
      least: 2,
      show: ([struct, , value]) =>
        `update_fields(${struct}, ${value === undefined ? "dropfield()" : `WithField(${value})`})`,
    },
  ),
};
