/**
 * How far to go in a direction. The methods are those of Nocedal and Wright's "Numerical Optimization", chapter 3, and
 * the constants are MLlib's, so that both stop at the same place before they have converged.
 */

export interface Probe {
  readonly step: number;
  readonly value: number;
  /** The derivative along the direction. */
  readonly slope: number;
}

type Probing<P> = (step: number) => Promise<P>;

const [DECREASE, CURVATURE] = [1e-4, 0.9];

const hasFallen = (start: Probe, { step, value }: Probe): boolean =>
  value <= start.value + DECREASE * step * start.slope;

const isFlat = (start: Probe, { slope }: Probe): boolean => Math.abs(slope) <= CURVATURE * Math.abs(start.slope);

/** The minimum of the cubic through both, kept a tenth away from each. */
function between(a: Probe, b: Probe): number {
  if (a.step > b.step) return between(b, a);
  const length = b.step - a.step;
  const bend = a.slope + b.slope - (3 * (b.value - a.value)) / length;
  const root = Math.sqrt(bend * bend - a.slope * b.slope);
  const back = (b.slope + root - bend) / (b.slope - a.slope + 2 * root);
  return b.step - length * (Number.isNaN(back) ? 0.5 : Math.min(0.9, Math.max(0.1, back)));
}

async function zoom<P extends Probe>(probe: Probing<P>, start: Probe, ends: [Probe, Probe]): Promise<P | undefined> {
  let [best, other] = ends;
  for (let tries = 0; tries < 10; tries++) {
    const next = await probe(between(best, other));
    if (!hasFallen(start, next) || next.value >= best.value) other = next;
    else if (isFlat(start, next)) return next;
    else [best, other] = [next, next.slope * (other.step - best.step) >= 0 ? best : other];
  }
  return undefined;
}

/** A step that meets the strong Wolfe conditions, if it finds one. */
export async function bracketing<P extends Probe>(
  probe: Probing<P>,
  start: Probe,
  first: number,
): Promise<P | undefined> {
  for (let [tries, step, last] = [0, first, start]; tries < 10; tries++) {
    const next = await probe(step);
    if (!Number.isFinite(next.value)) step /= 2;
    else if (!hasFallen(start, next) || (tries > 0 && next.value >= last.value))
      return zoom(probe, start, [last, next]);
    else if (isFlat(start, next)) return next;
    else if (next.slope >= 0) return zoom(probe, start, [next, last]);
    else [last, step] = [next, 1.5 * step];
  }
  return undefined;
}

/**
 * The same for a function with kinks, where interpolation would mislead. MLlib judges the first step by its own slope
 * but by `assumed` for its value. So does this, since the hinge loss ends wherever its steps have led.
 */
export async function backtracking<P extends Probe>(
  probe: Probing<P>,
  start: Probe,
  first: { readonly step: number; readonly assumed: number },
  shrink: number,
): Promise<P | undefined> {
  const isTried = hasFallen(start, { ...start, step: first.step, value: first.assumed });
  let step = isTried ? first.step : shrink * first.step;
  for (let tries = isTried ? 0 : 1; tries < 20 && step >= 1e-10 && step <= 1e10; tries++) {
    const next = await probe(step);
    const isLower = tries === 0 ? Number.isFinite(next.value) : hasFallen(start, next);
    if (isLower && isFlat(start, next)) return next;
    step *= isLower && next.slope < 0 ? 2.1 : shrink;
  }
  return undefined;
}
