import { storage } from "../../../shared/storage/any-storage.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import { KIB, MIB } from "../../../shared/units.ts";
import { fail, unsupported } from "../../sql/common/errors.ts";
import { type Footer, footerLengthOf, parseFooter } from "./footer.ts";

/** Parsed, footers take about ten times as much. */
const CACHE_BYTES = 4 * MIB;
const cache = new Map<string, Footer>();
let cachedBytes = 0;

async function readFooter({ location, size, version }: Entry): Promise<Footer> {
  const last = (bytes: number): Promise<Buffer> =>
    storage.read(location, { start: Math.max(0, size - bytes), end: size, version });
  const notParquet = (): never =>
    fail("FAILED_READ_FILE.CANNOT_READ_FILE_FOOTER", `${location} is not a Parquet file, or is cut short.`);
  const tail = await last(64 * KIB);
  const magic = tail.length < 12 ? "" : tail.toString("latin1", tail.length - 4);
  if (magic === "PARE") unsupported(`encrypted Parquet files, and the footer of ${location} is encrypted`);
  if (magic !== "PAR1" || footerLengthOf(tail) > size) notParquet();
  const length = footerLengthOf(tail);
  // The copy lets go of the bytes before the footer.
  const own = Buffer.from(new Uint8Array(length > tail.length ? await last(length) : tail.subarray(-length)).buffer);
  try {
    return parseFooter(own, location);
  } catch {
    return notParquet();
  }
}

/** The most recently read ones are kept. */
export async function footerOf(file: Entry): Promise<Footer> {
  const key = `${file.version} ${file.location}`;
  const footer = cache.get(key) ?? (await readFooter(file));
  if (!cache.delete(key)) cachedBytes += footer.bytes.length;
  cache.set(key, footer);
  for (const [oldest, { bytes }] of cache) {
    if (cachedBytes <= CACHE_BYTES) break;
    cache.delete(oldest);
    cachedBytes -= bytes.length;
  }
  return footer;
}
