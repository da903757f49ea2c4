import { randomBelow } from "../../../shared/protocol/ids.ts";
import { type Call, check } from "../common/arguments.ts";
import { hashOf, mixed } from "./keys.ts";

/** Chosen on the driver if the user gives none, so that a task that runs again draws the same. */
export function seedOf(call: Call, seed: number | undefined): number {
  check(call, seed === undefined || Number.isFinite(seed), "seed to be a number", seed);
  return seed ?? randomBelow(2 ** 31);
}

/** Cuts the numbers from 0 to 1 into a range for each weight. */
export function rangesOf(call: Call, weights: readonly number[]): (readonly [from: number, to: number])[] {
  const isValid =
    Array.isArray(weights) &&
    weights.every((weight) => Number.isFinite(weight) && weight >= 0) &&
    weights.some(Boolean);
  check(call, isValid, "weights of 0 or more that are not all 0", weights);
  const before = (place: number): number => weights.slice(0, place).reduce((a, b) => a + b, 0);
  const edge = (place: number): number => before(place) / before(weights.length);
  return weights.map((_, place) => [edge(place), edge(place + 1)]);
}

/** Numbers from 0 up to 1, by Chris Doty-Humphrey's "small fast counter" generator. Each stream is independent. */
export function randomNumbers(seed: number, stream: number): () => number {
  let a = mixed(hashOf(seed), 1);
  let b = mixed(stream, 2);
  let c = mixed(hashOf(seed), stream);
  let counter = 1;
  const next = (): number => {
    const sum = (a + b + counter++) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + sum) | 0;
    return (sum >>> 0) / 2 ** 32;
  };
  for (let round = 0; round < 12; round++) next();
  return next;
}

/** Counts the arrivals of a process of rate 1 within the time `mean`, which underflows for no mean. */
export function poisson(random: () => number, mean: number): number {
  let arrivals = 0;
  const gap = (): number => -Math.log(1 - random());
  for (let time = gap(); time < mean; time += gap()) arrivals++;
  return arrivals;
}
