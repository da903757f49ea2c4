import { createRequire } from "node:module";
import { once } from "../../../shared/async.ts";
import { KIB } from "../../../shared/units.ts";

interface Compressor {
  init(): Promise<void>;
  compress(bytes: Uint8Array, blockSize: number, roomBytes: number): Uint8Array;
}

const load = createRequire(import.meta.url);
const BLOCK_BYTES = 900_000;

const compressor = once(async () => {
  const made = new (load("bzip2-wasm") as { default: new () => Compressor }).default();
  await made.init();
  // It sets these for its own loader, and programs would take them for signs of CommonJS.
  for (const name of ["require", "__dirname"]) Reflect.deleteProperty(globalThis, name);
  return made;
});

/** Each block is a stream of its own, as pbzip2 writes them. */
export async function* toBzip2(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const library = await compressor();
  const pack = (bytes: Buffer): Buffer => Buffer.from(library.compress(bytes, 9, BLOCK_BYTES + 16 * KIB));
  let held = Buffer.alloc(0);
  for await (const chunk of chunks) {
    for (held = Buffer.concat([held, chunk]); held.length > BLOCK_BYTES; held = held.subarray(BLOCK_BYTES))
      yield pack(held.subarray(0, BLOCK_BYTES));
  }
  yield pack(held);
}

export async function* fromBzip2(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const decoder = (load("unbzip2-stream") as () => NodeJS.ReadWriteStream)();
  const unpacked: Buffer[] = [];
  // It works inside `write` and `end`, so an error comes out of those.
  decoder.on("data", (bytes: Buffer) => unpacked.push(bytes));
  decoder.on("error", (error: Error) => {
    throw new Error(error.message);
  });
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += 16 * KIB) {
      decoder.write(chunk.subarray(at, at + 16 * KIB));
      yield* unpacked.splice(0);
    }
  }
  decoder.end();
  yield* unpacked;
}
