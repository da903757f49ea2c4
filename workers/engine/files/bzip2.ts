import { createRequire } from "node:module";
import { once } from "../../../shared/async.ts";
import { KIB } from "../../../shared/units.ts";

interface Compressor {
  init(): Promise<void>;
  compress(bytes: Uint8Array, blockSize: number, roomBytes: number): Uint8Array;
}

const requireModule = createRequire(import.meta.url);
const BLOCK_BYTES = 900_000;

const loadCompressor = once(async () => {
  const library = new (requireModule("bzip2-wasm") as { default: new () => Compressor }).default();
  await library.init();
  // The library sets these globals for its own loader. Users' programs would take them for signs of CommonJS.
  for (const name of ["require", "__dirname"]) Reflect.deleteProperty(globalThis, name);
  return library;
});

/** The library compresses only whole buffers, so each block becomes a bzip2 stream of its own, as with pbzip2. */
export async function* compressBzip2(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const library = await loadCompressor();
  const compressBlock = (bytes: Buffer): Buffer => Buffer.from(library.compress(bytes, 9, BLOCK_BYTES + 16 * KIB));
  let buffered = Buffer.alloc(0);
  for await (const chunk of chunks) {
    for (
      buffered = Buffer.concat([buffered, chunk]);
      buffered.length > BLOCK_BYTES;
      buffered = buffered.subarray(BLOCK_BYTES)
    )
      yield compressBlock(buffered.subarray(0, BLOCK_BYTES));
  }
  yield compressBlock(buffered);
}

export async function* decompressBzip2(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const decoder = (requireModule("unbzip2-stream") as () => NodeJS.ReadWriteStream)();
  const output: Buffer[] = [];
  // The decoder works synchronously inside `write` and `end`, so an error thrown here comes out of those calls.
  decoder.on("data", (bytes: Buffer) => output.push(bytes));
  decoder.on("error", (error: Error) => {
    throw new Error(error.message);
  });
  for await (const chunk of chunks) {
    for (let offset = 0; offset < chunk.length; offset += 16 * KIB) {
      decoder.write(chunk.subarray(offset, offset + 16 * KIB));
      yield* output.splice(0);
    }
  }
  decoder.end();
  yield* output;
}
