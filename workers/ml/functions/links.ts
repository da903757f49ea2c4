/** Turns margins into probabilities and classes. linear.ts does the same in SQL. */

export const sigmoid = (margin: number): number => 1 / (1 + Math.exp(-margin));

/** An infinite margin gets all of the probability. */
export function softmax(margins: Float64Array): Float64Array {
  const highest = margins.reduce((a, b) => Math.max(a, b));
  const odds = margins.map((margin) => (margin === highest ? 1 : Math.exp(margin - highest)));
  const total = odds.reduce((a, b) => a + b);
  return odds.map((one) => one / total);
}

/** Returns the first class whose margin plus bias is the greatest. */
export function likeliest(margins: ArrayLike<number>, biases: readonly number[]): number {
  const scores = biases.map((bias, set) => (margins[set] as number) + bias);
  return scores.indexOf(scores.reduce((a, b) => Math.max(a, b)));
}
