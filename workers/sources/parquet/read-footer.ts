import { storage } from "../../../shared/storage/any-storage.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import { KIB, MIB } from "../../../shared/units.ts";
import { fail, unsupported } from "../../sql/common/errors.ts";
import { type Footer, footerLengthOf, parseFooter } from "./footer.ts";

/** The cache's limit counts raw bytes. Parsed footers take about ten times as much memory. */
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
  // Copying the footer lets the bytes before it be freed.
  const own = Buffer.from(new Uint8Array(length > tail.length ? await last(length) : tail.subarray(-length)).buffer);
  try {
    return parseFooter(own, location);
  } catch {
    return notParquet();
  }
}

/** Returns a file's footer, from a cache of the most recently used ones if it is there. */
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
