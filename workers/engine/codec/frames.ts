/**
 * A frame is some rows with a length and a checksum. Frames can be joined in any order.
 *
 *   | length of the rest: u32 | CRC-32 of the rest: u32 | count of rows, then their column |
 */
import { crc32 } from "node:zlib";
import { KindlingError } from "../../../shared/errors.ts";
import { MIB } from "../../../shared/units.ts";
import { CannotTravel } from "../closures/portable.ts";
import { ByteReader, ByteWriter } from "./bytes.ts";
import { readRows } from "./decode.ts";
import { writeRows } from "./encode.ts";

const HEADER = new Uint8Array(8);
const LARGEST_KEPT_WRITER_BYTES = 4 * MIB;
let spareWriter: ByteWriter | undefined;

export class DamagedData extends Error {}

export function encodeFrame(rows: readonly unknown[]): Buffer {
  const out = spareWriter ?? new ByteWriter();
  spareWriter = undefined;
  out.length = 0;
  out.bytes(HEADER);
  try {
    writeRows(out, rows);
  } catch (error) {
    if (!(error instanceof CannotTravel)) throw error;
    throw new KindlingError("VALUE_NOT_SERIALIZABLE", `An element is or holds ${error.message}. ${error.remedy}`);
  }
  const frame = Buffer.from(out.written);
  frame.writeUInt32LE(frame.length - HEADER.length, 0);
  frame.writeUInt32LE(crc32(frame.subarray(HEADER.length)), 4);
  if (out.capacity <= LARGEST_KEPT_WRITER_BYTES) spareWriter = out;
  return frame;
}

export const checksumOf = (frame: Buffer): Buffer => frame.subarray(4, HEADER.length);

export function decodeFrame<T>(frame: Buffer): T[] {
  if (crc32(frame.subarray(HEADER.length)) !== frame.readUInt32LE(4)) throw new DamagedData("its checksum is wrong");
  return readRows(new ByteReader(frame, HEADER.length)) as T[];
}

/** Cuts chunks of any size back into frames, and decodes them one at a time. */
export class FrameReader<T> {
  #pending: Buffer[] = [];
  #pendingBytes = 0;
  #neededBytes = HEADER.length;

  *push(chunk: Buffer): Generator<T[]> {
    this.#pending.push(chunk);
    this.#pendingBytes += chunk.length;
    if (this.#pendingBytes < this.#neededBytes) return;
    let rest = this.#pending.length === 1 ? chunk : Buffer.concat(this.#pending);
    for (;;) {
      this.#neededBytes = HEADER.length + (rest.length < HEADER.length ? 0 : rest.readUInt32LE(0));
      if (rest.length < this.#neededBytes) break;
      yield decodeFrame<T>(rest.subarray(0, this.#neededBytes));
      rest = rest.subarray(this.#neededBytes);
    }
    this.#pending = rest.length > 0 ? [rest] : [];
    this.#pendingBytes = rest.length;
  }

  end(): void {
    if (this.#pendingBytes > 0) throw new DamagedData("it ends in the middle of a frame");
  }
}

export function* decodeFrames<T>(bytes: Buffer): Generator<T[]> {
  const reader = new FrameReader<T>();
  yield* reader.push(bytes);
  reader.end();
}

export const encodeValue = (value: unknown): Buffer => encodeFrame([value]);
export const decodeValue = <T>(frame: Buffer): T => decodeFrame<T>(frame)[0] as T;
