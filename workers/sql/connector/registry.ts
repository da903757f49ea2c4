/** The formats that this process knows, by name. A format's code is loaded when it is first used. */

import { once } from "../../../shared/async.ts";
import { assertNotS3Option } from "../../../shared/storage/s3a/names.ts";
import { excerpt, fail } from "../common/errors.ts";
import type { Options, OptionTable, RawOptions } from "../common/options.ts";
import { checkedAgainst } from "../common/options.ts";
import type { Format } from "./format.ts";

export type FormatLoader = () => Promise<{ readonly default: Format }>;
type Capability = "read" | "write" | "readStream" | "writeStream";

const loaders = new Map<string, () => Promise<Format>>();

/** Registers a format. `name` must be in lower case, and equal to the format's own `name`. */
export function registerFormat(name: string, load: FormatLoader): void {
  if (loaders.has(name)) throw new Error(`Two formats are named "${name}"`);
  loaders.set(
    name,
    once(async () => (await load()).default),
  );
}

/** As in Spark, a built-in format can also be named by its package, such as `org.apache.spark.sql.parquet`. */
const loaderOf = (name: string): (() => Promise<Format>) | undefined =>
  loaders.get(name.toLowerCase().replace(/^org\.apache\.spark\.sql\./, ""));

export const findFormat = async (name: string): Promise<Format | undefined> => loaderOf(name)?.();

const loadAllFormats = (): Promise<Format[]> => Promise.all(loaders.values().map((load) => load()));

const REFUSALS: Readonly<Record<Capability, string>> = {
  read: "No table is read as",
  write: "No table is written as",
  readStream: "No stream is read as",
  writeStream: "No stream is written as",
};

/**
 * Loads a format. If it does not exist or lacks the `needed` method, the error lists the formats that have that method.
 */
export async function loadFormat<Needed extends Capability>(
  name: string,
  needed: Needed,
): Promise<Format & Required<Pick<Format, Needed>>> {
  const format = await findFormat(name);
  if (format?.[needed]) return format as Format & Required<Pick<Format, Needed>>;
  const names = (await loadAllFormats()).flatMap((other) => (other[needed] ? other.name : []));
  const remedy = needed === "writeStream" ? ", and foreachBatch for all else" : "";
  return fail("DATA_SOURCE_NOT_FOUND", `${REFUSALS[needed]} ${excerpt(name)}. There are ${names.join(", ")}${remedy}.`);
}

/**
 * Checks options against those that a format declares. As in Spark, another format's option is accepted and has no
 * effect. An option that no format has is probably a typing mistake, so it is refused.
 */
export async function parseOptions(own: OptionTable, given: RawOptions): Promise<Options> {
  const entries = Object.entries(given);
  for (const [key] of entries) assertNotS3Option(key);
  const ownNames = new Set(Object.keys(own).map((name) => name.toLowerCase()));
  const others = entries.every(([key]) => ownNames.has(key.toLowerCase())) ? [] : await loadAllFormats();
  return checkedAgainst(Object.assign({}, ...others.map(({ options }) => options), own), entries);
}
