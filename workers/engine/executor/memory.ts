/**
 * How a process's memory is divided, and when its tasks should spill. The sizes of JavaScript values cannot be
 * estimated well, so nothing is: spilling follows what the heap really holds.
 */
import { getHeapStatistics } from "node:v8";
import { MIB } from "../../../shared/units.ts";

/** The young generation is three semi-spaces. What is left over is for Node itself, code and buffers. */
export function heapPlan(memoryBytes: number): { readonly oldBytes: number; readonly semiSpaceBytes: number } {
  return {
    oldBytes: 0.7 * (memoryBytes - 48 * MIB),
    semiSpaceBytes: Math.min(64 * MIB, MIB * 2 ** Math.floor(Math.log2(memoryBytes / 32 / MIB))),
  };
}

function usedBytes(): number {
  const { used_heap_size, external_memory } = getHeapStatistics();
  return used_heap_size + external_memory;
}

let liveBytes = 0;

/**
 * Whether whoever asks should move what it holds to disk. It collects garbage before it says yes.
 * `reservedBytes` is what the caller is about to allocate in one piece.
 */
export function isMemoryTight(memoryBytes: number, reservedBytes = 0): boolean {
  const oldBytes = heapPlan(memoryBytes).oldBytes - reservedBytes;
  // The second bound keeps a process whose fixed load is high from collecting at every call.
  if (usedBytes() < Math.max(0.8 * oldBytes, Math.min(liveBytes, 0.85 * oldBytes) + 0.1 * oldBytes)) return false;
  globalThis.gc?.();
  liveBytes = usedBytes();
  return liveBytes > 0.5 * oldBytes;
}

let liveBufferBytes = 0;

/** For loops that leave buffers behind. V8 lets 64 MiB of them pile up, which is too much for a small task. */
export function dropDeadBuffers(memoryBytes: number): void {
  const bufferBytes = getHeapStatistics().external_memory;
  liveBufferBytes = Math.min(liveBufferBytes, bufferBytes);
  if (bufferBytes - liveBufferBytes < memoryBytes / 8) return;
  globalThis.gc?.();
  liveBufferBytes = getHeapStatistics().external_memory;
}

/**
 * Frees an array that nothing will read again, unless it shares its memory. Left to V8, every 64 MiB of them would cost a
 * collection of the whole heap, and the next ones fresh pages.
 */
export function release({ buffer, byteLength }: ArrayBufferView): void {
  if (buffer instanceof ArrayBuffer && byteLength > 0 && buffer.byteLength === byteLength) buffer.transfer(0);
}

const MOST_ROWS_PER_BATCH = 2048;

/** Chooses the length of batches, so that one of small rows is long and one of huge rows is short. */
export class Pace {
  rows = 4;
  #startBytes = usedBytes();

  /** Call when a batch is full. */
  finish(): void {
    const grownBytes = usedBytes() - this.#startBytes;
    if (grownBytes > 4 * MIB) this.rows = Math.max(1, this.rows >> 1);
    else if (grownBytes >= 0 && grownBytes < MIB) this.rows = Math.min(MOST_ROWS_PER_BATCH, 2 * this.rows);
  }

  /** Call when the next begins. */
  start(): void {
    this.#startBytes = usedBytes();
  }
}
