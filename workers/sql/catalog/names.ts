import { fail, quoted } from "../common/errors.ts";

export const CATALOG = "spark_catalog";
export const DEFAULT_DATABASE = "default";
export const GLOBAL_DATABASE = "global_temp";

/** The key of a temporary view with this name. No other name gives one that is in use. */
export const viewKey = (parts: readonly string[]): string =>
  (parts.length === 1 ? (parts[0] as string) : `\0${parts.join("\0")}`).toLowerCase();

export function qualify(parts: readonly string[], current: string): readonly [database: string, name: string] {
  const [name = "", database = current, catalog = CATALOG, more] = parts.map((part) => part.toLowerCase()).reverse();
  if (catalog !== CATALOG || more !== undefined)
    fail("REQUIRES_SINGLE_PART_NAMESPACE", `${quoted(...parts)} has too many parts: there is one catalog, ${CATALOG}.`);
  return [database, name];
}

/** A name is part of a path, so as in Spark it has only these characters. Tables may not look like bookkeeping. */
export const isStorable = (name: string): boolean => /^\w{1,128}$/.test(name) && name !== "_catalog";
