/** Every random choice is a function of the seed and of what is chosen for, so it does not matter which task makes it. */
import { hashOf, mixed } from "../../rdd/rows/keys.ts";
import { randomNumbers } from "../../rdd/rows/random.ts";

export const saltOf = (seed: number, tree: number): number => mixed(hashOf(seed), tree);

/** From 0 up to 2³². */
export const drawOf = (salt: number, row: number): number => mixed(salt, row | 0) >>> 0;

/** A tree takes a row as many times as there are limits up to the row's draw. The last is above every draw. */
export function drawLimits(rate: number, isBootstrap: boolean): Float64Array {
  if (!isBootstrap) return Float64Array.of((1 - rate) * 2 ** 32, Infinity);
  // Poisson's distribution. With a rate of at most 1, more times than these are less likely than one draw.
  const limits = new Float64Array(16).fill(Infinity);
  for (let [times, chance, sum] = [0, Math.exp(-rate), 0]; times < limits.length - 1; chance *= rate / ++times) {
    sum += chance;
    limits[times] = sum * 2 ** 32;
  }
  return limits;
}

/** `size` of the numbers below `count`, ascending, by Floyd's algorithm. */
export function subsetOf(key: number, size: number, count: number): Int32Array {
  if (size === count) return new Int32Array(size).map((_, at) => at);
  const random = randomNumbers(key, 0);
  const chosen = new Set<number>();
  for (let last = count - size; last < count; last++) {
    const drawn = Math.floor(random() * (last + 1));
    chosen.add(chosen.has(drawn) ? last : drawn);
  }
  return Int32Array.from(chosen).sort();
}
