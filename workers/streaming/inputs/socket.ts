/**
 * Lines of UTF-8 from a TCP server. A socket cannot be read twice, so each batch's lines go into the checkpoint before
 * it runs. Those that have arrived and are in no batch yet die with the driver.
 */

import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { KindlingError, messageOf } from "../../../shared/errors.ts";
import { formatSize, KIB, MIB } from "../../../shared/units.ts";
import { Unavailable } from "../../engine/failures.ts";
import type { CheckpointObjects, StoredObject } from "../../sql/connector/checkpoint-objects.ts";
import type { Intake, Opening, Slice, StreamSource } from "../../sql/connector/stream-source.ts";

/** The socket is paused when this much is buffered, or twice what a batch may take. */
const MAX_BUFFERED_BYTES = 16 * MIB;
const MIN_BUFFERED_BYTES = 64 * KIB;
const INLINE_BYTES = 4 * KIB;
const RECONNECT_MS = 1000;
const CONNECT_MS = 10_000;
const NEWLINE = 10;

export interface SocketInput {
  /** The lines, each with its line break. */
  readonly text: string | StoredObject;
  readonly time: number;
}

export async function linesOf({ text }: SocketInput, objects: CheckpointObjects): Promise<string[]> {
  return (typeof text === "string" ? text : String(await objects.get(text))).split(/\r?\n/).slice(0, -1);
}

/** The position is the number of lines so far, and sizes are bytes. */
export class SocketSource implements StreamSource<number, SocketInput> {
  readonly description: string;
  readonly identity = "a socket";
  readonly #address: { readonly host: string; readonly port: number };
  /** The complete lines that no committed batch has taken yet. */
  #lines: Buffer[] = [];
  #partial: Buffer[] = [];
  #bufferedBytes = 0;
  #bufferLimitBytes = MAX_BUFFERED_BYTES;
  #lastSliceBytes = 0;
  #socket: Socket | undefined;
  #timer: NodeJS.Timeout | undefined;
  #error: KindlingError | undefined;
  #isClosed = false;
  #wake = (): void => {};

  constructor(host: string, port: number) {
    this.#address = { host, port };
    this.description = `the socket ${host}:${port}`;
  }

  async open({ resumed = 0, isBounded }: Opening<number>): Promise<number> {
    if (isBounded)
      throw new KindlingError("INVALID_ARGUMENT", "A socket has no end, so it cannot be read with availableNow.");
    const socket = this.#connect();
    await once(socket, "connect").catch((error: unknown) => {
      throw new Unavailable("SOCKET_UNAVAILABLE", `Cannot connect to ${this.description}: ${messageOf(error)}`);
    });
    this.#readFrom(socket);
    return resumed;
  }

  async next(from: number, { batchId, most, objects, time }: Intake): Promise<Slice<number, SocketInput>> {
    this.#bufferLimitBytes = Math.max(MIN_BUFFERED_BYTES, Math.min(MAX_BUFFERED_BYTES, 2 * most));
    const all = Buffer.concat(this.#lines);
    if (all.length === 0 && this.#error) throw this.#error;
    if (all.length === 0) return { end: from, size: 0, records: 0, lag: 0 };
    this.#lines = [all];
    const bytes = all.subarray(0, all.indexOf(NEWLINE, Math.min(all.length, Math.max(1, most)) - 1) + 1);
    const records = countLines(bytes);
    const lag = countLines(all.subarray(bytes.length));
    const stored = bytes.length > INLINE_BYTES ? await objects.put(batchId, bytes) : undefined;
    this.#lastSliceBytes = bytes.length;
    const input = { text: stored ?? String(bytes), time };
    return {
      end: from + records,
      input,
      size: bytes.length,
      records,
      lag,
      isLimited: lag > 0,
      objects: stored && [stored],
    };
  }

  committed(): void {
    const [first, ...rest] = this.#lines;
    if (first)
      this.#lines = first.length > this.#lastSliceBytes ? [first.subarray(this.#lastSliceBytes), ...rest] : rest;
    this.#bufferedBytes -= this.#lastSliceBytes;
    this.#lastSliceBytes = 0;
    if (this.#bufferedBytes < this.#bufferLimitBytes) this.#socket?.resume();
  }

  async whenMore(_from: number, signal: AbortSignal): Promise<void> {
    if (this.#bufferedBytes > 0 || this.#error || signal.aborted) return;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      signal.addEventListener("abort", () => resolve());
    });
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    this.#socket?.destroy();
  }

  #connect(): Socket {
    const socket = connect({ ...this.#address, keepAlive: true, timeout: CONNECT_MS });
    socket.on("timeout", () => socket.destroy(new Error("it does not answer")));
    socket.on("connect", () => socket.setTimeout(0)).on("error", () => {});
    this.#socket = socket;
    return socket;
  }

  #readFrom(socket: Socket): void {
    socket.on("data", (chunk: Buffer) => this.#receive(chunk));
    // A last line needs no line break, but half of one that a fault has cut off is no line.
    socket.on("end", () => this.#partial.length > 0 && this.#receive(Buffer.of(NEWLINE)));
    socket.on("close", () => {
      this.#partial = [];
      if (!this.#isClosed) this.#timer = setTimeout(() => this.#readFrom(this.#connect()), RECONNECT_MS);
    });
  }

  #receive(chunk: Buffer): void {
    const end = chunk.lastIndexOf(NEWLINE) + 1;
    if (end > 0) {
      const whole = Buffer.concat([...this.#partial.splice(0), chunk.subarray(0, end)]);
      this.#lines.push(whole);
      this.#bufferedBytes += whole.length;
      if (this.#bufferedBytes >= this.#bufferLimitBytes) this.#socket?.pause();
    }
    if (end < chunk.length) this.#partial.push(chunk.subarray(end));
    if (this.#partial.reduce((sum, { length }) => sum + length, 0) > MAX_BUFFERED_BYTES) {
      const message = `A line from ${this.description} is longer than ${formatSize(MAX_BUFFERED_BYTES)}.`;
      this.#error = new KindlingError("RECORD_TOO_LARGE", message);
      this.close();
    }
    if (end > 0 || this.#error) this.#wake();
  }
}

function countLines(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) count++;
  return count;
}
