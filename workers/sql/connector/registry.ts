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

/** `name` is in lower case, and is the format's own. */
export function registerFormat(name: string, load: FormatLoader): void {
  if (loaders.has(name)) throw new Error(`Two formats are named "${name}"`);
  loaders.set(
    name,
    once(async () => (await load()).default),
  );
}

/** Spark also takes the name of a built-in format's package. */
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

/** Refuses a format that does not exist or cannot do this, and names those that can. */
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
 * Checks options against a format's own. As in Spark, another format's option is accepted and has no effect. An option
 * that no format has is more likely a slip, and is refused.
 */
export async function parseOptions(own: OptionTable, given: RawOptions): Promise<Options> {
  const entries = Object.entries(given);
  for (const [key] of entries) assertNotS3Option(key);
  const ownNames = new Set(Object.keys(own).map((name) => name.toLowerCase()));
  const others = entries.every(([key]) => ownNames.has(key.toLowerCase())) ? [] : await loadAllFormats();
  return checkedAgainst(Object.assign({}, ...others.map(({ options }) => options), own), entries);
}
