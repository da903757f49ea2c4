/**
 * The two things that pass between a driver and its tasks. Either goes through Redis as text if it is small, and
 * through the run's scratch folder if not.
 *
 *   a stage request's payload:   | head | input of task 0 | input of task 1 | ...      each part one frame
 *   a task's result:             | its value, and what it added to accumulators |
 */
import { ignoring } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { child } from "../../shared/storage/location.ts";
import type { Packed } from "./closures/parcel.ts";
import { DamagedData, decodeValue } from "./codec/frames.ts";
import { InputLost } from "./failures.ts";

export interface PayloadHead {
  readonly stageId: number;
  readonly size: number;
  /** The user's line that the stage stands for. */
  readonly site: string;
  /** The classes whose instances may be in the data. */
  readonly classes: Packed | undefined;
  readonly task: Packed;
  /** Where each task's input begins, and the last one ends, counted from the end of the head. */
  readonly offsets: Float64Array;
}

export type TaskInput = readonly [partition: number, split: unknown];
export type Updates = readonly (readonly [accumulator: number, added: unknown])[];
export type TaskResult = readonly [value: unknown, updates: Updates];

/** Bytes, or where they are: `base64` or `name size`. */
export class Shipment {
  readonly size: number;
  readonly location: string;
  readonly isStored: boolean;
  #bytes: Buffer | undefined;

  constructor(runFolder: string, text: string) {
    const [name = "", size] = text.split(" ");
    this.isStored = size !== undefined;
    this.#bytes = this.isStored ? undefined : Buffer.from(name, "base64");
    this.size = this.#bytes?.length ?? Number(size);
    this.location = this.isStored ? child(runFolder, name) : runFolder;
  }

  static async send(runFolder: string, name: string, bytes: Buffer): Promise<string> {
    if ((4 * bytes.length) / 3 <= LIMITS.inlineBytes) return bytes.toString("base64");
    await storage.write(child(runFolder, name), bytes, { scratch: true });
    return `${name} ${bytes.length}`;
  }

  /** Fetches all of it now, so that reading its parts costs no more requests. */
  async fetch(): Promise<void> {
    this.#bytes = await this.bytes(0, this.size);
  }

  async bytes(start: number, end: number): Promise<Buffer> {
    if (this.#bytes) return this.#bytes.subarray(start, end);
    const bytes = await storage.read(this.location, { start, end }).catch(ignoring("PATH_NOT_FOUND"));
    if (bytes?.length !== end - start) throw new InputLost(this.location);
    return bytes;
  }

  async value<T>(start = 0, end = this.size): Promise<T> {
    const frame = await this.bytes(start, end);
    try {
      return decodeValue<T>(frame);
    } catch (error) {
      throw error instanceof DamagedData ? new InputLost(this.location, error.message) : error;
    }
  }
}
