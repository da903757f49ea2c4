import { fail, quoted } from "../common/errors.ts";

export const CATALOG = "spark_catalog";
export const DEFAULT_DATABASE = "default";
export const GLOBAL_DATABASE = "global_temp";

/**
 * Returns the key of the temporary view with this name. A name that no view can have gives a key that is never in use.
 */
export const viewKey = (parts: readonly string[]): string =>
  (parts.length === 1 ? (parts[0] as string) : `\0${parts.join("\0")}`).toLowerCase();

export function qualify(parts: readonly string[], current: string): readonly [database: string, name: string] {
  const [name = "", database = current, catalog = CATALOG, more] = parts.map((part) => part.toLowerCase()).reverse();
  if (catalog !== CATALOG || more !== undefined)
    fail("REQUIRES_SINGLE_PART_NAMESPACE", `${quoted(...parts)} has too many parts: there is one catalog, ${CATALOG}.`);
  return [database, name];
}

/**
 * A name becomes part of a path, so as in Spark it has only these characters. `_catalog` is the catalog's own folder.
 */
export const isStorable = (name: string): boolean => /^\w{1,128}$/.test(name) && name !== "_catalog";
