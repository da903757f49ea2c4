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

/** The bytes are valid until the next frame is encoded. */
export function borrowFrame(rows: readonly unknown[]): Buffer {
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
  const frame = out.written;
  frame.writeUInt32LE(frame.length - HEADER.length, 0);
  frame.writeUInt32LE(crc32(frame.subarray(HEADER.length)), 4);
  if (out.capacity <= LARGEST_KEPT_WRITER_BYTES) spareWriter = out;
  return frame;
}

export const encodeFrame = (rows: readonly unknown[]): Buffer => Buffer.from(borrowFrame(rows));

export const checksumOf = (frame: Buffer): Buffer => frame.subarray(4, HEADER.length);

export const rowCountOf = (frame: Buffer): number => new ByteReader(frame, HEADER.length).count();

export function decodeFrame<T>(frame: Buffer): T[] {
  if (crc32(frame.subarray(HEADER.length)) !== frame.readUInt32LE(4)) throw new DamagedData("its checksum is wrong");
  return readRows(new ByteReader(frame, HEADER.length)) as T[];
}

const sizeOfFrame = (start: Buffer): number =>
  HEADER.length + (start.length < HEADER.length ? 0 : start.readUInt32LE(0));

/** Cuts chunks of any size back into frames, and decodes them one at a time. It keeps no chunk. */
export class FrameReader<T> {
  /** The start of a frame that the last chunk cut. */
  #partial: ByteWriter | undefined;

  *push(chunk: Buffer): Generator<T[]> {
    for (let rest = chunk; rest.length > 0; ) {
      if (!this.#partial?.length && rest.length >= sizeOfFrame(rest)) {
        yield decodeFrame<T>(rest.subarray(0, sizeOfFrame(rest)));
        rest = rest.subarray(sizeOfFrame(rest));
        continue;
      }
      this.#partial ??= new ByteWriter();
      const lacking = sizeOfFrame(this.#partial.written) - this.#partial.length;
      this.#partial.bytes(rest.subarray(0, lacking));
      rest = rest.subarray(lacking);
      const frame = this.#partial.written;
      if (frame.length < sizeOfFrame(frame)) continue;
      this.#partial.length = 0;
      yield decodeFrame<T>(frame);
    }
  }

  end(): void {
    if (this.#partial?.length) throw new DamagedData("it ends in the middle of a frame");
  }
}

export const encodeValue = (value: unknown): Buffer => encodeFrame([value]);
export const decodeValue = <T>(frame: Buffer): T => decodeFrame<T>(frame)[0] as T;
