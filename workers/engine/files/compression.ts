/** The compression codecs of text files. A file's extension says which codec it has. */
import { pipeline, Readable, type Transform } from "node:stream";
import * as zlib from "node:zlib";
import { KindlingError, messageOf } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { readChunks } from "../../../shared/storage/chunks.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import { KIB } from "../../../shared/units.ts";

export type Codec = "gzip" | "deflate" | "bzip2" | "zstd";
type Bytes = AsyncIterable<Buffer>;

const EXTENSIONS: Readonly<Record<Codec, string>> = { gzip: ".gz", deflate: ".deflate", bzip2: ".bz2", zstd: ".zst" };
const CODECS = Object.keys(EXTENSIONS) as Codec[];
const ZLIB_STREAMS = {
  gzip: { compress: zlib.createGzip, decompress: zlib.createGunzip },
  deflate: { compress: zlib.createDeflate, decompress: zlib.createInflate },
  zstd: { compress: zlib.createZstdCompress, decompress: zlib.createZstdDecompress },
} as const;

export const getCodecExtension = (codec: Codec | undefined): string => (codec ? EXTENSIONS[codec] : "");

export function parseCodec(given = "none"): Codec | undefined {
  const name = String(given).toLowerCase();
  const codec = CODECS.find((one) => one === name);
  if (codec || name === "none" || name === "uncompressed") return codec;
  throw new KindlingError("CODEC_NOT_AVAILABLE", `Text is compressed as ${CODECS.join(", ")} or none, not "${given}".`);
}

export function detectCodec({ location }: Entry): Codec | undefined {
  const extension = /\.\w+$/.exec(location)?.[0].toLowerCase().replace(".zstd", ".zst").replace(".gzip", ".gz") ?? "";
  if (!/^\.(lz4|snappy|xz|zip)$/.test(extension)) return CODECS.find((codec) => EXTENSIONS[codec] === extension);
  throw new KindlingError(
    "CODEC_NOT_AVAILABLE",
    `${location} is compressed as ${extension.slice(1)}. Text can be read plain, or as ${CODECS.join(", ")}.`,
  );
}

function createStream(codec: keyof typeof ZLIB_STREAMS, direction: "compress" | "decompress"): Transform & zlib.Zlib {
  return ZLIB_STREAMS[codec][direction]({ chunkSize: 64 * KIB });
}

export async function* compress(chunks: Bytes, codec: Codec | undefined): AsyncGenerator<Buffer> {
  if (codec === undefined) yield* chunks;
  else if (codec === "bzip2") yield* (await import("./bzip2.ts")).compressBzip2(chunks);
  // The callback can ignore errors, because iterating the last stream of a pipeline throws the error of either stream.
  else yield* pipeline(Readable.from(chunks, { objectMode: false }), createStream(codec, "compress"), () => {});
}

/**
 * A file may hold several compressed streams back to back. Node's decoders silently stop after the first, so a new
 * decoder is started on the bytes that the previous one has not consumed.
 */
async function* decompressMembers(chunks: Bytes, codec: keyof typeof ZLIB_STREAMS): AsyncGenerator<Buffer> {
  const source = chunks[Symbol.asyncIterator]();
  let next: Buffer | undefined = (await source.next()).value;
  const feed = async (decoder: Transform & zlib.Zlib): Promise<void> => {
    for (let fedBytes = 0; next; next = (await source.next()).value) {
      await new Promise((resolve) => decoder.write(next, resolve));
      fedBytes += next.length;
      if (decoder.bytesWritten === fedBytes) continue;
      const rest: Buffer = next.subarray(decoder.bytesWritten - fedBytes);
      // Tapes and some tools pad a file with zeros.
      next = rest.some(Boolean) ? rest : undefined;
      return;
    }
    decoder.end();
  };
  while (next) {
    const decoder = createStream(codec, "decompress");
    const fed = feed(decoder).catch((error: Error) => decoder.destroy(error));
    yield* decoder;
    await fed;
  }
}

/** Reads a whole file, and decompresses it if its extension names a codec. */
export async function* readDecompressed(file: Entry): AsyncGenerator<Buffer> {
  const chunks = readChunks(storage, file.location, { version: file.version, start: 0, end: file.size });
  const codec = detectCodec(file);
  if (!codec) return yield* chunks;
  try {
    yield* codec === "bzip2" ? (await import("./bzip2.ts")).decompressBzip2(chunks) : decompressMembers(chunks, codec);
  } catch (error) {
    if (error instanceof KindlingError) throw error;
    throw new KindlingError("FAILED_READ_FILE", `${file.location} is not a whole ${codec} file: ${messageOf(error)}.`);
  }
}
