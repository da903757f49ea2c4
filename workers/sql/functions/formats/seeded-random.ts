import { Word64 } from "../../types/word64.ts";
import { MURMUR } from "./hashing.ts";

/** Spark's XORShiftRandom, so that a seed gives the numbers that Spark gives in its first partition. */
export class SeededRandom {
  readonly #state = new Word64();

  constructor(seed: bigint) {
    const bytes = new DataView(new ArrayBuffer(8));
    bytes.setBigInt64(0, seed);
    const low = MURMUR.bytes(bytes, 8, 0x3c074a61);
    this.#state.set(MURMUR.bytes(bytes, 8, low), low);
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
      if (square >= 1 || square === 0) continue;
      const factor = Math.sqrt((-2 * Math.log(square)) / square);
      yield x * factor;
      yield y * factor;
    }
  }

  #bits(count: number): number {
    return this.#state.xorShiftedLeft(21).xorShiftedRight(35).xorShiftedLeft(4).low & ((1 << count) - 1);
  }
}
