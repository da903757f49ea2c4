/** Tells a slip in a setting's name from a key of the user's own, such as `spark.myapp.input`. */
import { distance } from "fastest-levenshtein";
import { knownSettings } from "./table.ts";

const lettersOf = (key: string): string => key.toLowerCase().replace(/[\s._-]/g, "");

/**
 * Near a short name lie words that users choose, such as `spark.file`. Near a setting that only tunes lie others that
 * Spark does not list, and a slip in one does no harm.
 */
function editsAllowed({ length }: string, isTuning: boolean): number {
  if (isTuning) return length < 16 ? 0 : 1;
  return [12, 16, 30].filter((least) => length >= least).length;
}

/** The name without one of its words, as `spark.sql.timeZone`, or with one more, as `spark.sql.caseSensitive.enabled`. */
function wordSlipsOf(name: string): string[] {
  const shorter = name.split(".").map((_, place, words) => words.toSpliced(place, 1).join(""));
  return [...shorter, `${name}.enabled`].map(lettersOf);
}

interface Index {
  readonly names: readonly { readonly name: string; readonly letters: string; readonly mostEdits: number }[];
  readonly byWordSlip: ReadonlyMap<string, string>;
}

function indexOfSettings(): Index {
  const settings = [...knownSettings()].filter(([name]) => !name.endsWith("*"));
  const names = settings.map(([name, { kind }]) => {
    const letters = lettersOf(name);
    return { name, letters, mostEdits: editsAllowed(letters, kind === "tuning") };
  });
  const weighty = settings.filter(([name, { kind }]) => kind !== "tuning" && /^(spark\.sql|kindling)\./.test(name));
  return { names, byWordSlip: new Map(weighty.flatMap(([name]) => wordSlipsOf(name).map((slip) => [slip, name]))) };
}

let index: Index | undefined;

/** The known setting that an unknown key is nearly the name of. */
export function nearMissOf(key: string): string | undefined {
  // A variable such as `spark_files` is no setting, however it is spelt.
  if (!key.includes(".")) return undefined;
  index ??= indexOfSettings();
  const typed = lettersOf(key);
  let best: { name: string; edits: number } | undefined;
  for (const { name, letters, mostEdits } of index.names) {
    const edits = Math.abs(letters.length - typed.length) <= mostEdits ? distance(typed, letters) : Infinity;
    if (edits <= mostEdits && edits < (best?.edits ?? Infinity)) best = { name, edits };
  }
  return best?.name ?? (/^(spark|sql|kindling)\./i.test(key) ? index.byWordSlip.get(typed) : undefined);
}
