/** Hive-style partitions: folders named `column=value`. */

import { below, child } from "../../../shared/storage/location.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import type { FoundFile } from "../../engine/files/find-files.ts";
import { escapePathName, unescapePathName } from "../../engine/files/folder-names.ts";
import { attempt, excerpt, fail, quoted } from "../common/errors.ts";
import { foldCase, type Settings } from "../common/settings.ts";
import * as T from "../types/data-type.ts";
import type { Values } from "../types/value.ts";
import { casterOf } from "../values/cast.ts";
import { partitionTypeOf } from "./infer-types.ts";

const NULL_NAME = "__HIVE_DEFAULT_PARTITION__";

/** Returns the relative folder for these partition values. As in Spark, an empty string is written like NULL. */
export const partitionFolder = (names: readonly string[], texts: readonly (string | null)[]): string =>
  names
    .map((name, index) => `${escapePathName(name).replace(/^\./, "%2E")}=${escapePathName(texts[index] || NULL_NAME)}`)
    .join("/");

/** Returns the column name and the value, still escaped, of each partition folder above a file. */
function specOf({ location, root }: FoundFile, base: string | undefined): (readonly [string, string | null])[] {
  if (base !== undefined && !location.startsWith(child(base, "")))
    fail("INVALID_OPTIONS", `The option basePath is ${base}, and ${location} is not below it.`);
  const top = base ?? root;
  return (top === undefined ? [] : below(top, location).split("/").slice(0, -1)).map((folder) => {
    const [, name, text = ""] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
    if (name !== undefined) return [unescapePathName(name), text === NULL_NAME ? null : text];
    return fail(
      "CONFLICTING_DIRECTORY_STRUCTURES",
      `${top} holds the folder ${folder}, which is not named column=value. Set the option recursiveFileLookup to true, or name the files with a pattern.`,
    );
  });
}

/** Describes a file of which only the location is known. That is enough to find its partition values. */
export const fileAt = (location: string, root: string): FoundFile => ({
  location,
  root,
  isFolder: false,
  size: 0,
  version: "",
});

export interface DiscoveryOptions {
  readonly base: string | undefined;
  /** A declared schema. A partition column that it lists takes its type from there. */
  readonly given: T.StructType | undefined;
  readonly infersTypes: boolean;
  readonly settings: Settings;
}

export function discoverPartitions(
  found: readonly FoundFile[],
  { base, given, infersTypes, settings }: DiscoveryOptions,
): { readonly fields: readonly T.Field[]; readonly files: DataFile[] } {
  const specs = found.map((file) => specOf(file, base));
  const keyOf = (fileIndex: number): string =>
    `[${specs[fileIndex]?.map(([name]) => foldCase(settings, name)).join(", ")}]`;
  const conflicting = specs.findIndex((_, fileIndex) => keyOf(fileIndex) !== keyOf(0));
  if (conflicting >= 0) {
    fail(
      "CONFLICTING_PARTITION_COLUMN_NAMES",
      `${found[0]?.location} is partitioned by ${keyOf(0)}, and ${found[conflicting]?.location} by ${keyOf(conflicting)}.`,
    );
  }
  const fields = (specs[0] ?? []).map(([name], index): T.Field => {
    const texts = new Set(specs.flatMap((spec) => spec[index]?.[1] ?? []));
    const declared = given?.fields.find((field) => foldCase(settings, field.name) === foldCase(settings, name));
    return declared ?? { name, type: infersTypes ? partitionTypeOf(texts) : T.STRING };
  });
  const names = fields.map(({ name }) => foldCase(settings, name));
  const duplicate = names.find((name, index) => names.indexOf(name) < index);
  if (duplicate !== undefined)
    fail(
      "COLUMN_ALREADY_EXISTS",
      `${found[0]?.location} lies in two folders that give a value to ${quoted(duplicate)}.`,
    );
  const casts = fields.map(({ type }) => casterOf(T.STRING, type, settings, "ansi"));
  const files = found.map(({ root: _, ...file }, fileIndex) => ({
    ...file,
    values: fields.map(({ name, type }, index) => {
      const escaped = specs[fileIndex]?.[index]?.[1] ?? null;
      const text = escaped && unescapePathName(escaped);
      const value = attempt(() => casts[index]?.(text));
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

export interface DataFile extends Entry {
  /** The values of the partition columns, taken from the names of the file's folders. */
  readonly values: Values;
}
