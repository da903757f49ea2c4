/** Hive-style partitions: folders named `column=value`. */
import { below, child } from "../../../../shared/storage/location.ts";
import type { FoundFile } from "../../../engine/files/find-files.ts";
import { escapedName, unescapedName } from "../../../engine/files/folder-names.ts";
import { attempt, excerpt, fail, quoted } from "../../errors.ts";
import { widerText } from "../../functions/formats/csv-schema.ts";
import type { Settings } from "../../settings.ts";
import { parseDate } from "../../time/datetime-text.ts";
import { casterOf } from "../../types/cast.ts";
import * as T from "../../types/data-type.ts";
import { fits } from "../../types/integers.ts";
import type { DataFile } from "./pieces.ts";

const NULL_NAME = "__HIVE_DEFAULT_PARTITION__";

/** As in Spark, an empty string is written as NULL is. */
export const partitionFolder = (names: readonly string[], texts: readonly (string | null)[]): string =>
  names
    .map((name, place) => `${escapedName(name).replace(/^\./, "%2E")}=${escapedName(texts[place] || NULL_NAME)}`)
    .join("/");

function typeOfValue(text: string | null): T.DataType {
  if (text === null) return T.VOID;
  if (/^[+-]?\d{1,38}$/.test(text))
    return [T.INT, T.BIGINT].find((type) => fits(BigInt(text), type)) ?? T.decimal(text.replace(/\D/, "").length, 0);
  if (/^[+-]?(\d+\.\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)) return T.DOUBLE;
  if (parseDate(text) === undefined) return T.STRING;
  if (/^\d{4}-\d\d-\d\d$/.test(text)) return T.DATE;
  return /^\d{4}-\d\d-\d\d ([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,6})?$/.test(text) ? T.TIMESTAMP : T.STRING;
}

function specOf({ location, root }: FoundFile, base: string | undefined): (readonly [string, string | null])[] {
  if (base !== undefined && !location.startsWith(child(base, "")))
    fail("INVALID_OPTIONS", `The option basePath is ${base}, and ${location} is not below it.`);
  const top = base ?? root;
  return (top === undefined ? [] : below(top, location).split("/").slice(0, -1)).map((folder) => {
    const [, name, text = ""] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
    if (name !== undefined) return [unescapedName(name), text === NULL_NAME ? null : unescapedName(text)];
    return fail(
      "CONFLICTING_DIRECTORY_STRUCTURES",
      `${top} holds the folder ${folder}, which is not named column=value. Set the option recursiveFileLookup to true, or name the files with a pattern.`,
    );
  });
}

/** A file that only its name is known of, which is all that its partition values need. */
export const fileAt = (location: string, root: string): FoundFile => ({
  location,
  root,
  isFolder: false,
  size: 0,
  version: "",
});

export interface Discovery {
  readonly base: string | undefined;
  /** Has the types of some of the columns. */
  readonly given: T.StructType | undefined;
  readonly infersTypes: boolean;
  readonly settings: Settings;
}

export function discoverPartitions(
  found: readonly FoundFile[],
  { base, given, infersTypes, settings }: Discovery,
): { readonly fields: readonly T.Field[]; readonly files: DataFile[] } {
  const specs = found.map((file) => specOf(file, base));
  const keyOf = (number: number): string => `[${specs[number]?.map(([name]) => name.toLowerCase()).join(", ")}]`;
  const odd = specs.findIndex((_, number) => keyOf(number) !== keyOf(0));
  if (odd >= 0) {
    fail(
      "CONFLICTING_PARTITION_COLUMN_NAMES",
      `${found[0]?.location} is partitioned by ${keyOf(0)}, and ${found[odd]?.location} by ${keyOf(odd)}.`,
    );
  }
  const fields = (specs[0] ?? []).map(([name], place): T.Field => {
    const texts = new Set(specs.map((spec) => spec[place]?.[1] ?? null));
    const type = infersTypes ? texts.values().map(typeOfValue).reduce(widerText) : T.STRING;
    const declared = given?.fields.find((field) => field.name.toLowerCase() === name.toLowerCase());
    return declared ?? { name, type: type.kind === "void" ? T.STRING : type };
  });
  const casts = fields.map(({ type }) => casterOf(T.STRING, type, settings, "ansi"));
  const files = found.map(({ root: _, ...file }, number) => ({
    ...file,
    values: fields.map(({ name, type }, place) => {
      const text = specs[number]?.[place]?.[1] ?? null;
      const value = attempt(() => casts[place]?.(text));
      return value !== undefined
        ? value
        : fail(
            "INVALID_PARTITION_VALUE",
            `The column ${quoted(name)} is ${T.typeSql(type)}, and ${file.location} gives it the value ${excerpt(text ?? "")}.`,
          );
    }),
  }));
  return { fields, files };
}
