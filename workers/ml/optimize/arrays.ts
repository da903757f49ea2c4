/** Arithmetic on the driver's vectors. */

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += (a[at] as number) * (b[at] as number);
  return sum;
}

export const norm = (a: Float64Array): number => Math.sqrt(dot(a, a));

/** Changes `a`, and returns it. */
export function addTo(a: Float64Array, factor: number, b: Float64Array): Float64Array {
  for (let at = 0; at < b.length; at++) (a[at] as number) += factor * (b[at] as number);
  return a;
}

export const plus = (a: Float64Array, factor: number, b: Float64Array): Float64Array => addTo(a.slice(), factor, b);

export const times = (a: Float64Array, b: Float64Array): Float64Array => a.map((one, at) => one * (b[at] as number));

/** Of a table with `width` columns. */
export function columnSums(values: Float64Array, width: number): Float64Array {
  const sums = new Float64Array(width);
  for (const [at, value] of values.entries()) (sums[at % width] as number) += value;
  return sums;
}
