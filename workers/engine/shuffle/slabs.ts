import { KIB, MIB } from "../../../shared/units.ts";

/**
 * Room for many small buffers that all die at once. Allocated one by one, they would wait for a full collection and
 * leave holes in the C heap, and both count against the task's memory.
 */
export class Slabs {
  readonly #slabs: Buffer[] = [];
  #current = 0;
  #usedBytes = 0;

  /** A copy, which is valid until `reuse`. */
  keep(bytes: Buffer): Buffer {
    if (bytes.length > MIB / 4) return Buffer.from(bytes);
    for (; ; this.#current++, this.#usedBytes = 0) {
      this.#slabs[this.#current] ??= Buffer.allocUnsafeSlow(Math.min(MIB, KIB * 4 ** this.#current));
      const slab = this.#slabs[this.#current] as Buffer;
      if (this.#usedBytes + bytes.length > slab.length) continue;
      this.#usedBytes += bytes.copy(slab, this.#usedBytes);
      return slab.subarray(this.#usedBytes - bytes.length, this.#usedBytes);
    }
  }

  reuse(): void {
    this.#current = 0;
    this.#usedBytes = 0;
  }
}
