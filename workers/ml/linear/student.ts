/**
 * The chance that Student's t, with a whole number of degrees of freedom, is farther from 0 than `t`. The distribution
 * is then a finite series in cos² of atan(t / √freedom): Abramowitz and Stegun, 26.7.3 and 26.7.4.
 */
export function twoSidedTail(t: number, freedom: number): number {
  const angle = Math.atan(Math.abs(t) / Math.sqrt(freedom));
  const cos = Math.cos(angle);
  const isOdd = freedom % 2 === 1;
  let term = isOdd ? cos : 1;
  let sum = 0;
  for (let power = Number(isOdd); power <= freedom - 2 && term > 1e-17 * sum; power += 2) {
    sum += term;
    term *= (cos * cos * (power + 1)) / (power + 2);
  }
  const within = Math.sin(angle) * sum;
  return Math.max(0, 1 - (isOdd ? ((angle + within) * 2) / Math.PI : within));
}
