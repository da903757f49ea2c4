/** L-BFGS, and with an L1 penalty OWL-QN (Andrew and Gao, 2007). */
import { addTo, dot, norm, plus } from "./arrays.ts";
import { backtracking, bracketing, type Probe } from "./line-search.ts";

export interface Evaluated {
  readonly value: number;
  readonly gradient: Float64Array;
}

export type Objective = (x: Float64Array) => Evaluated | Promise<Evaluated>;

export interface Search {
  readonly maxIter: number;
  readonly tol: number;
  /** The penalty on each coordinate's absolute value. */
  readonly l1?: Float64Array | undefined;
}

export interface Minimum {
  readonly x: Float64Array;
  /** The objective at the start, and after each iteration. */
  readonly history: readonly number[];
}

/** `value` includes the L1 penalty, and `gradient` does not. */
interface Point extends Evaluated {
  readonly x: Float64Array;
  /** The value without that penalty. */
  readonly smooth: number;
  /** The least subgradient of the whole. */
  readonly steepest: Float64Array;
}

interface Correction {
  readonly moved: Float64Array;
  readonly changed: Float64Array;
  readonly curvature: number;
}

const [MOST_CORRECTIONS, ITERATIONS_COMPARED] = [10, 20];

async function pointAt(objective: Objective, x: Float64Array, l1: Search["l1"]): Promise<Point> {
  const { value, gradient } = await objective(x);
  if (!l1) return { x, value, smooth: value, gradient, steepest: gradient };
  const steepest = gradient.map((slope, at) => {
    const penalty = l1[at] as number;
    const side = Math.sign(x[at] as number);
    return side === 0 ? Math.sign(slope) * Math.max(0, Math.abs(slope) - penalty) : slope + side * penalty;
  });
  return { x, value: value + dot(l1, x.map(Math.abs)), smooth: value, gradient, steepest };
}

/** The two-loop recursion. The latest correction is the first. */
function directionOf(steepest: Float64Array, corrections: readonly Correction[]): Float64Array {
  const rest = steepest.map((slope) => -slope);
  const [latest] = corrections;
  const shares = corrections.map(({ moved, changed, curvature }) => {
    const share = dot(moved, rest) / curvature;
    addTo(rest, -share, changed);
    return share;
  });
  const scale = latest ? latest.curvature / dot(latest.changed, latest.changed) : 1;
  return corrections.reduceRight<Float64Array>(
    (sum, { moved, changed, curvature }, at) =>
      addTo(sum, (shares[at] as number) - dot(changed, sum) / curvature, moved),
    rest.map((one) => scale * one),
  );
}

function stepFrom(
  from: Point,
  objective: Objective,
  corrections: readonly Correction[],
  l1: Search["l1"],
  isFirst: boolean,
): Promise<Point | undefined> {
  const free = directionOf(from.steepest, corrections);
  const direction = l1 ? free.map((one, at) => (one * (from.steepest[at] as number) < 0 ? one : 0)) : free;
  const start = { step: 0, value: from.value, slope: dot(from.steepest, direction) };
  const probe = async (step: number): Promise<Point & Probe> => {
    const x = plus(from.x, step, direction);
    // A coordinate that would change its sign stops at 0.
    const point = await pointAt(
      objective,
      l1 ? x.map((one, at) => (one * (from.x[at] as number) < 0 ? 0 : one)) : x,
      l1,
    );
    return { ...point, step, slope: dot(point.steepest, direction) };
  };
  if (!(start.slope < 0)) return Promise.resolve(undefined);
  return l1
    ? backtracking(
        probe,
        start,
        { step: isFirst ? 0.5 / norm(from.gradient) : 1, assumed: from.smooth },
        isFirst ? 0.1 : 0.5,
      )
    : bracketing(probe, start, isFirst ? 1 / norm(direction) : 1);
}

/**
 * It stops when the gradient is small against the objective, when no step helps, or, if there is no L1 penalty, when the
 * objective has stopped falling.
 */
export async function minimize(objective: Objective, start: Float64Array, search: Search): Promise<Minimum> {
  const { maxIter, tol, l1 } = search;
  let point = await pointAt(objective, start, l1);
  let corrections: Correction[] = [];
  const history = [point.value];
  const hasConverged = ({ value, smooth, steepest }: Point): boolean =>
    norm(steepest) <= Math.max(tol * Math.abs(value), 1e-8) ||
    (value === smooth &&
      history.length > ITERATIONS_COMPARED &&
      (history.at(-ITERATIONS_COMPARED) as number) - value <= tol * Math.abs(history[0] as number));
  while (history.length <= maxIter && !hasConverged(point)) {
    const next = await stepFrom(point, objective, corrections, l1, history.length === 1);
    if (!next && corrections.length === 0) break;
    if (next) {
      const moved = plus(next.x, -1, point.x);
      const changed = plus(next.gradient, -1, point.gradient);
      const curvature = dot(moved, changed);
      corrections = curvature > 0 ? [{ moved, changed, curvature }, ...corrections].slice(0, MOST_CORRECTIONS) : [];
      history.push(next.value);
      point = next;
    } else corrections = [];
  }
  return { x: point.x, history };
}
