/** What Kindling does with each setting that it knows. test/interop/settings.test.ts holds it to Spark's own list. */
import { namesIn } from "../lists.ts";
import { FIXED, FIXED_BY_RULE, FIXED_OF_HADOOP } from "./fixed.ts";
import { HONOURED, type Honoured } from "./honoured.ts";
import { TUNING } from "./tuning.ts";

export interface Fixed {
  readonly kind: "fixed";
  readonly accepts: (value: string) => boolean;
  /** The value that Kindling has, if one can be named. */
  readonly fallback: string | undefined;
}

export type Setting = Honoured | Fixed | { readonly kind: "tuning"; readonly fallback?: undefined };

function* entriesIn(list: string): Generator<string> {
  let beginning = "";
  for (const word of namesIn(list)) {
    if (word.endsWith(".:")) beginning = word.slice(0, -1);
    else yield beginning + word;
  }
}

function fixedEntry(entry: string): [string, Fixed] {
  const [key = "", listed = ""] = entry.split("=");
  const values = listed.split("|");
  const accepts = (given: string): boolean => values.some((value) => value.toLowerCase() === given.toLowerCase());
  return [key, { kind: "fixed", accepts, fallback: values[0] || undefined }];
}

function allSettings(): Map<string, Setting> {
  const ofHadoop = [...entriesIn(FIXED_OF_HADOOP)];
  const ofHive = ofHadoop.filter((entry) => entry.startsWith("hive.")).map((entry) => `spark.${entry}`);
  const fixed = [...entriesIn(FIXED), ...ofHadoop, ...ofHadoop.map((entry) => `spark.hadoop.${entry}`), ...ofHive];
  return new Map<string, Setting>([
    ...entriesIn(TUNING).map((key): [string, Setting] => [key, { kind: "tuning" }]),
    ...fixed.map(fixedEntry),
    ...Object.entries(FIXED_BY_RULE).map(([key, accepts]): [string, Fixed] => [
      key,
      { kind: "fixed", accepts, fallback: undefined },
    ]),
    ...HONOURED,
  ]);
}

let table: ReadonlyMap<string, Setting> | undefined;

/** The lists are read on first use, which an app with only honoured settings never comes to. */
export function knownSettings(): ReadonlyMap<string, Setting> {
  table ??= allSettings();
  return table;
}

/** By its exact name. */
export const settingNamed = (key: string): Setting | undefined => HONOURED.get(key) ?? knownSettings().get(key);

/** What a setting is while it is not set. */
export const defaultOf = (key: string): string | undefined => settingNamed(key)?.fallback;
