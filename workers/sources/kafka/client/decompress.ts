/**
 * A batch's records may be several compressed frames back to back. Node's gunzip reads them all. The other decoders
 * stop after the first without a word, so each frame is handed to them by itself.
 */
import { type Zlib, zstdDecompressSync } from "node:zlib";
import { compressionsAlgorithms } from "@platformatic/kafka";

/** Decodes the frame at the start of `bytes`. */
type FrameDecoder = (bytes: Buffer) => readonly [content: Buffer, frameLength: number];

const zstdFrame: FrameDecoder = (bytes) => {
  const { buffer, engine } = zstdDecompressSync(bytes, { info: true }) as unknown as { buffer: Buffer; engine: Zlib };
  return [buffer, engine.bytesWritten];
};

const LZ4_FLAGS = { blockChecksums: 16, contentSize: 8, contentChecksum: 4, dictionary: 1 };

/** After an LZ4 frame's header come blocks, each behind its length, until a length of 0. */
const lz4Frame: FrameDecoder = (bytes) => {
  const sizeIf = (flag: number, size: number): number => (bytes.readUInt8(4) & flag ? size : 0);
  let at = 7 + sizeIf(LZ4_FLAGS.contentSize, 8) + sizeIf(LZ4_FLAGS.dictionary, 4);
  while (bytes.readUInt32LE(at) !== 0)
    at += 4 + (bytes.readUInt32LE(at) & 0x7fffffff) + sizeIf(LZ4_FLAGS.blockChecksums, 4);
  const end = at + 4 + sizeIf(LZ4_FLAGS.contentChecksum, 4);
  return [compressionsAlgorithms.lz4.decompressSync(bytes.subarray(0, end)), end];
};

const XERIAL_MAGIC = Buffer.from("\x82SNAPPY\0", "latin1");

/** Java's client writes a header of 16 bytes, and blocks behind their lengths. Others write one bare block. */
const snappyFrame: FrameDecoder = (bytes) => {
  const hasHeaderAt = (at: number): boolean => XERIAL_MAGIC.equals(bytes.subarray(at, at + XERIAL_MAGIC.length));
  let end = hasHeaderAt(0) ? 16 : bytes.length;
  while (end < bytes.length && !hasHeaderAt(end)) end += 4 + bytes.readUInt32BE(end);
  return [compressionsAlgorithms.snappy.decompressSync(bytes.subarray(0, end)), end];
};

const allFrames =
  (decode: FrameDecoder) =>
  (bytes: Buffer): Buffer => {
    const contents: Buffer[] = [];
    for (let at = 0; at < bytes.length; ) {
      const [content, length] = decode(bytes.subarray(at));
      if (length === 0) throw new Error("a frame is empty");
      contents.push(content);
      at += length;
    }
    return contents.length === 1 ? (contents[0] as Buffer) : Buffer.concat(contents);
  };

/** The decompressors, indexed by the codec's number in a batch's attributes. */
export const DECOMPRESSORS: readonly ((bytes: Buffer) => Buffer)[] = [
  (bytes) => bytes,
  compressionsAlgorithms.gzip.decompressSync,
  allFrames(snappyFrame),
  allFrames(lz4Frame),
  allFrames(zstdFrame),
];
