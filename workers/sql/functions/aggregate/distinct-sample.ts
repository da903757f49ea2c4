/**
 * The state of a stream's `approx_count_distinct`: the distinct values with the smallest hashes. Hashes are spread evenly,
 * so the largest one in a full sample tells what share of all values the sample has.
 */
import * as T from "../../types/data-type.ts";
import type { Value, Values } from "../../types/value.ts";
import { ARRAY, elementOf, type FunctionTable, firstType, typed } from "../core/definition.ts";
import { provided } from "../core/templates.ts";
import { valueHasher, XX_HASH } from "../formats/hashing.ts";

const [MIN_SAMPLE_SIZE, MAX_SAMPLE_SIZE] = [1024, 2 ** 20];

/** A sample's standard error is one over the root of its size. This size gives half of the error that is asked for. */
export const sampleSizeFor = (relativeError: number): number =>
  Math.min(MAX_SAMPLE_SIZE, Math.max(MIN_SAMPLE_SIZE, Math.ceil(4 / relativeError ** 2)));

/** Makes the function that gives the `size` values with the smallest hashes, each with its hash as a fraction. */
function samplerOf(type: T.DataType): (values: Values, size: number) => (readonly [number, Value])[] {
  const hash = valueHasher(XX_HASH, type);
  return (values, size) =>
    values
      .map((value) => [Number(hash(value, 0n)) / 2 ** 64 + 0.5, value] as const)
      .sort((a, b) => a[0] - b[0])
      .slice(0, size);
}

export const DISTINCT_SAMPLES: FunctionTable = {
  $distinctSample: typed(
    [ARRAY, T.INT],
    firstType,
    ({ args }) => {
      const sample = samplerOf(elementOf(args));
      return (values: Values, size: number) =>
        values.length <= size ? values : sample(values, size).map((entry) => entry[1]);
    },
    { sql: provided("len($0) <= $1", "$0") },
  ),
  $distinctEstimate: typed(
    [ARRAY, T.INT],
    T.BIGINT,
    ({ args }) => {
      const sample = samplerOf(elementOf(args));
      return (values: Values, size: number) => {
        const [share] = sample(values, size)[size - 1] ?? [];
        return BigInt(share ? Math.max(size, Math.round((size - 1) / share)) : values.length);
      };
    },
    { sql: provided("len($0) < $1", "len($0)") },
  ),
};
