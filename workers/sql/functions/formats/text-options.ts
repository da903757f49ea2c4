/** The options and the schema of CSV and JSON, as files and functions use them. */

import { fail, quoted } from "../../common/errors.ts";
import type { Options } from "../../common/options.ts";
import { checkedAgainst } from "../../common/options.ts";
import type { Settings } from "../../common/settings.ts";
import { type Call, type Expr, literal } from "../../plans/expr.ts";
import { typeOf } from "../../syntax/parser.ts";
import * as T from "../../types/data-type.ts";
import { asNullable } from "../../types/nullability.ts";
import type { Site } from "../core/definition.ts";
import { CSV_OPTIONS, JSON_OPTIONS } from "./text-option-names.ts";

export const modeOf = (options: Options): string => options.get("mode")?.toLowerCase() ?? "permissive";

export const corruptColumnOf = (options: Options, settings: Settings): string =>
  options.get("columnnameofcorruptrecord") ?? settings.columnNameOfCorruptRecord;

/** Returns the index of the column for malformed records, or -1 if the type has none. */
export function corruptColumnIndex(type: T.DataType, options: Options, settings: Settings): number {
  const name = corruptColumnOf(options, settings);
  const fields = type.kind === "struct" ? type.fields : [];
  const index = fields.findIndex((field) => field.name === name);
  if (index >= 0 && fields[index]?.type.kind !== "string")
    fail("INVALID_CORRUPT_RECORD_TYPE", `The column ${quoted(name)} must be a string.`);
  return index;
}

/** Checks a function's options argument, and returns it as a constant map. */
export function optionsArgument(given: Expr | undefined, site: Site): Expr {
  const type = T.mapOf(T.STRING, T.STRING);
  const entries = (given?.type.kind === "map" && site.constant(given, "INVALID_OPTIONS.NON_MAP_FUNCTION")) || [];
  const pairs = entries as readonly (readonly [string, string])[];
  if (given && (given.type.kind !== "map" || (pairs.length > 0 && !T.sameType(given.type, type))))
    fail("INVALID_OPTIONS", `The options of ${site.name} must be a map of strings.`);
  const options = checkedAgainst(
    { ...CSV_OPTIONS, ...JSON_OPTIONS },
    pairs.filter(([, value]) => value !== null),
  );
  if (modeOf(options) === "dropmalformed" && site.name.startsWith("from_"))
    fail("PARSE_MODE_UNSUPPORTED", `${site.name} takes the mode PERMISSIVE or FAILFAST.`);
  return literal([...options], type);
}

export const optionsOf = (argument: Expr | undefined): Options =>
  new Map(argument?.kind === "literal" ? (argument.value as readonly (readonly [string, string])[]) : []);

/**
 * Returns the indexes of the parsed fields that the query uses, if the optimizer has recorded them. See
 * prune-parsed-fields.ts.
 */
export const usedOrdinalsOf = ({ args: [, , , ordinals] }: Call): readonly number[] | undefined =>
  ordinals?.kind === "literal" ? (ordinals.value as readonly number[]) : undefined;

export function schemaArgument(given: Expr, site: Site): T.DataType {
  const text = given.type.kind === "string" ? site.constant(given, "INVALID_SCHEMA.NON_STRING_LITERAL") : null;
  return typeof text === "string"
    ? asNullable(typeOf(text))
    : fail("INVALID_SCHEMA.NON_STRING_LITERAL", `The schema of ${site.name} must be a constant string.`);
}

export const malformed = (): never =>
  fail("MALFORMED_RECORD_IN_PARSING", "A record does not fit its schema. With the mode PERMISSIVE it would be NULL.");
