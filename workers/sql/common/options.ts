/** The options of readers, writers and functions such as `from_csv`. As in Spark, their names ignore case. */

import { namesIn } from "../../../shared/lists.ts";
import { didYouMean } from "../../../shared/suggest.ts";
import { excerpt, fail, unsupported } from "./errors.ts";

/** Options with their names as the program or the statement spelt them. */
export type RawOptions = Readonly<Record<string, string>>;

/** Options that have been checked. The keys are their names in lower case. */
export type Options = ReadonlyMap<string, string>;

/** A check throws if the option cannot have this value. */
export type OptionCheck = (name: string, value: string) => void;
export type OptionTable = Readonly<Record<string, OptionCheck>>;

export const flagOf = (options: Options, name: string, fallback = false): boolean =>
  /^true$/i.test(options.get(name) ?? String(fallback));

export const countOf = (options: Options, name: string): number => Number(options.get(name) ?? 0);

/** Looks up an option that has not been checked. If it is given in several spellings, the last one wins. */
export const findOption = (options: RawOptions | undefined, name: string): string | undefined =>
  Object.entries(options ?? {}).findLast(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];

export const invalidOption = (name: string, expected: string, value: string): never =>
  fail("INVALID_OPTIONS", `The option ${name} must be ${expected}, but is ${excerpt(value)}.`);

export const matching =
  (pattern: RegExp, expected: string): OptionCheck =>
  (name, value) =>
    pattern.test(value) || invalidOption(name, expected, value);

export const ANY_TEXT: OptionCheck = () => {};
export const FLAG: OptionCheck = matching(/^(true|false)$/i, "true or false");
export const COUNT: OptionCheck = matching(/^\d{1,15}$/, "a whole number");

/** Makes the check for a Spark option of which Kindling supports only one value. Pass "" if it supports none. */
export const only =
  (supported: string): OptionCheck =>
  (name, value) =>
    value.toLowerCase() === supported || unsupported(`the option ${name}=${value}`);

export const each = (check: OptionCheck, names: string): OptionTable =>
  Object.fromEntries(namesIn(names).map((name) => [name, check]));

const ALIASES: Readonly<Record<string, string>> = { delimiter: "sep", charset: "encoding", codec: "compression" };

/**
 * Checks the given options, and returns them by lower-case name. An option that the table lacks is probably a typing
 * mistake, so it is refused.
 */
export function checkedAgainst(table: OptionTable, given: readonly (readonly [string, string])[]): Map<string, string> {
  const names = Object.keys(table);
  const options = new Map<string, string>();
  for (const [key, value] of given) {
    const name =
      names.find((one) => one.toLowerCase() === key.toLowerCase()) ??
      fail("INVALID_OPTIONS", `There is no option ${excerpt(key)}.${didYouMean(key, names)}`);
    table[name]?.(name, value);
    const alias = ALIASES[name];
    // As in Spark, an option's main name wins over its alias.
    if (!alias || !options.has(alias)) options.set(alias ?? name.toLowerCase(), value);
  }
  return options;
}
