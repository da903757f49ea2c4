import type { Resources } from "../../../../shared/protocol/queue.ts";
import type { Load } from "../../../../shared/protocol/status.ts";

/** A scheduler that is merely late leaves out fewer steps than this. */
const GAP_STEPS = 3;

type Line = (number | null)[];

export type Series = [times: number[], used: Line, waiting: Line, capacity: Line];

/** The lines break where the platform was down, rather than join what came before and after. */
export function seriesOf({ samples, stepMs }: Load, resource: keyof Resources, unit: number): Series {
  const points = samples.flatMap((sample, at) => {
    const ms = Date.parse(sample.time);
    const before = Date.parse(samples[at - 1]?.time ?? sample.time);
    const point = { ms, sample };
    return ms - before > GAP_STEPS * stepMs ? [{ ms: before + stepMs, sample: undefined }, point] : [point];
  });
  const line = (name: "used" | "pending" | "capacity"): Line =>
    points.map(({ sample }) => (sample ? sample[name][resource] / unit : null));
  return [points.map(({ ms }) => ms), line("used"), line("pending"), line("capacity")];
}
