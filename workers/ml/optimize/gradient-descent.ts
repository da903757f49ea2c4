/** Mini-batch gradient descent as MLlib has it: step `i` has the length `stepSize / √i`, and is followed by the penalty's. */
import { norm, plus } from "./arrays.ts";

export interface Descent {
  readonly stepSize: number;
  readonly numIterations: number;
  readonly convergenceTol: number;
  readonly regParam: number;
  readonly regType: "l1" | "l2" | "none";
}

/** The mean gradient over that iteration's sample, unless the sample is empty. */
export type Sampling = (x: Float64Array, iteration: number) => Promise<Float64Array | undefined>;

function stepped(x: Float64Array, gradient: Float64Array, step: number, { regParam, regType }: Descent): Float64Array {
  const moved = plus(x, -step, gradient);
  const pull = step * regParam;
  if (regType === "l1") return moved.map((one) => (Math.abs(one) <= pull ? 0 : one - Math.sign(one) * pull));
  return regType === "l2" ? plus(moved, -pull, x) : moved;
}

/** It stops as soon as a coordinate is not finite, which its caller must refuse. */
export async function descend(sample: Sampling, start: Float64Array, descent: Descent): Promise<Float64Array> {
  let x = start;
  for (let [iteration, steps] = [1, 0]; iteration <= descent.numIterations; iteration++) {
    const last = x;
    const gradient = await sample(x, iteration);
    if (!gradient) continue;
    x = stepped(last, gradient, descent.stepSize / Math.sqrt(iteration), descent);
    const isSettled = ++steps > 1 && norm(plus(x, -1, last)) < descent.convergenceTol * Math.max(norm(x), 1);
    if (isSettled || !x.every(Number.isFinite)) break;
  }
  return x;
}
