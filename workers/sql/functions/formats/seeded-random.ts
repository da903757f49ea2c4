import { u64 } from "../../types/integers.ts";
import { MURMUR } from "./hashing.ts";

/** Spark's XORShiftRandom, so that a seed gives the numbers that Spark gives in its first partition. */
export class SeededRandom {
  #state: bigint;

  constructor(seed: bigint) {
    const bytes = new DataView(new ArrayBuffer(8));
    bytes.setBigInt64(0, seed);
    const low = MURMUR.bytes(bytes, 8, 0x3c074a61);
    this.#state = u64((BigInt(MURMUR.bytes(bytes, 8, low)) << 32n) | BigInt(low >>> 0));
  }

  double(): number {
    return (this.#bits(26) * 2 ** 27 + this.#bits(27)) / 2 ** 53;
  }

  /** Marsaglia's polar method, as in Java. */
  *gaussians(): Generator<number, never> {
    for (;;) {
      const x = 2 * this.double() - 1;
      const y = 2 * this.double() - 1;
      const square = x * x + y * y;
      if (square < 1 && square > 0) yield* [x, y].map((part) => part * Math.sqrt((-2 * Math.log(square)) / square));
    }
  }

  #bits(count: number): number {
    this.#state = u64(this.#state ^ (this.#state << 21n));
    this.#state ^= this.#state >> 35n;
    this.#state = u64(this.#state ^ (this.#state << 4n));
    return Number(BigInt.asUintN(count, this.#state));
  }
}
