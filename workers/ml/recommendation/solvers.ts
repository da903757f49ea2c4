/**
 * Small systems `A x = b`, where A is a positive definite square of which only the lower triangle is filled. There is one
 * for each user and item, so unlike optimize/cholesky.ts these work in place and make no views.
 */

/** A pivot that is a smaller part of its diagonal than this is rounding's. */
const LEAST_PIVOT = 1e-13;

/** By Cholesky's method, in place: `b` becomes x. Returns false if A is singular. */
export function solve(a: Float64Array, b: Float64Array, size: number): boolean {
  for (let i = 0; i < size; i++) {
    const row = i * size;
    let known = b[i] as number;
    for (let j = 0; j <= i; j++) {
      let sum = a[row + j] as number;
      for (let k = 0; k < j; k++) sum -= (a[row + k] as number) * (a[j * size + k] as number);
      if (j < i) {
        // The diagonal holds reciprocals.
        a[row + j] = sum * (a[j * size + j] as number);
        known -= (a[row + j] as number) * (b[j] as number);
      } else if (sum > LEAST_PIVOT * (a[row + i] as number)) a[row + i] = 1 / Math.sqrt(sum);
      else return false;
    }
    b[i] = known * (a[row + i] as number);
  }
  for (let i = size - 1; i >= 0; i--) {
    const x = (b[i] as number) * (a[i * size + i] as number);
    b[i] = x;
    for (let j = 0; j < i; j++) (b[j] as number) -= x * (a[i * size + j] as number);
  }
  return true;
}

/**
 * A solver for the least `xᵀAx / 2 − bᵀx` with no x below 0, by block principal pivoting (Júdice and Pires, 1994): solve
 * for the free variables, and swap those on the wrong side. When that stops helping, swapping only the last ends for sure.
 */
export function nonnegativeSolver(size: number): typeof solve {
  const part = new Float64Array(size * size);
  const x = new Float64Array(size);
  const isFree = new Uint8Array(size);
  const places = Array.from({ length: size }, (_, place) => place);
  return (a, b) => {
    const at = (i: number, j: number): number => a[i > j ? i * size + j : j * size + i] as number;
    const slack = 1e-12 * b.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    let [fewest, chances] = [Infinity, 0];
    isFree.fill(1);
    // Only a matrix that is all but singular can make rounding go round in circles.
    for (let round = 0; round < 100 * size; round++) {
      const free = places.filter((place) => isFree[place]);
      const count = free.length;
      for (let i = 0; i < count; i++) {
        x[i] = b[free[i] as number] as number;
        for (let j = 0; j <= i; j++) part[i * count + j] = at(free[i] as number, free[j] as number);
      }
      if (!solve(part, x, count)) return false;
      const slopeAt = (place: number): number =>
        free.reduce((sum, other, j) => sum + at(place, other) * (x[j] as number), -(b[place] as number));
      let next = 0;
      const wrong = places.filter((place) => (isFree[place] ? (x[next++] as number) < 0 : slopeAt(place) < -slack));
      if (wrong.length === 0) {
        b.fill(0);
        for (let i = 0; i < count; i++) b[free[i] as number] = x[i] as number;
        return true;
      }
      [fewest, chances] = wrong.length < fewest ? [wrong.length, 3] : [fewest, chances - 1];
      for (const place of chances >= 0 ? wrong : wrong.slice(-1)) (isFree[place] as number) ^= 1;
    }
    return false;
  };
}
