import type { VNode } from "preact";
import type uPlot from "uplot";
import type { Resources } from "../../../../shared/protocol/queue.ts";
import type { Load } from "../../../../shared/protocol/status.ts";
import { GIB } from "../../../../shared/units.ts";
import { dateTime, figure, NONE } from "../data/format.ts";
import { type Palette, Plot, TIME_SERIES } from "../ui/plot.tsx";
import { seriesOf } from "./load-series.ts";

const HEIGHT = 170;
const STEPS_MS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * 60_000);
const UNITS = { cores: { size: 1, suffix: "" }, memoryBytes: { size: GIB, suffix: " GiB" } } as const;

interface Props {
  readonly load: Load;
  readonly resource: keyof Resources;
  readonly spanMs: number;
}

/** What waits can be a thousand times what exists, and would flatten the rest: past twice that, it is cut off. */
function topOf([times, ...lines]: uPlot.AlignedData, spanMs: number): number {
  const from = Date.now() - spanMs;
  const [used = 0, waiting = 0, capacity = 0] = lines.map((line) =>
    Math.max(0, ...Array.from(line, (value, at) => ((times[at] ?? 0) >= from ? (value ?? 0) : 0))),
  );
  return 1.1 * Math.max(1, used, capacity, Math.min(waiting, 2 * capacity || waiting));
}

function optionsFor({ color, axis }: Palette, suffix: string, spanMs: number): Omit<uPlot.Options, "width" | "height"> {
  const series = (label: string, style: uPlot.Series): uPlot.Series => ({
    label,
    width: 1.5,
    points: { show: false },
    value: (_, value) => (value === null ? NONE : figure(value) + suffix),
    ...style,
  });
  const clock = (ms: number): string => dateTime(ms).slice(11, 16);
  return {
    cursor: { y: false, drag: { x: false }, sync: { key: "load" } },
    scales: {
      x: { range: () => [Date.now() - spanMs, Date.now()] },
      y: { range: ({ data }) => [0, topOf(data, spanMs)] },
    },
    axes: [
      { ...axis, size: 26, space: 70, incrs: STEPS_MS, grid: { show: false }, values: (_, ticks) => ticks.map(clock) },
      {
        ...axis,
        size: 62,
        grid: { stroke: color("line"), width: 1 },
        values: (_, ticks) => ticks.map((tick) => figure(tick) + suffix),
      },
    ],
    series: [
      TIME_SERIES,
      series("Used", { stroke: color("busy"), fill: color("busy-area") }),
      series("Waiting", { stroke: color("warn"), fill: color("warn-area") }),
      series("Capacity", { stroke: color("faint"), dash: [4, 4], width: 1 }),
    ],
  };
}

export function LoadChart({ load, resource, spanMs }: Props): VNode {
  const { size, suffix } = UNITS[resource];
  const options = (palette: Palette): ReturnType<typeof optionsFor> => optionsFor(palette, suffix, spanMs);
  return <Plot shape={suffix + spanMs} height={HEIGHT} options={options} data={seriesOf(load, resource, size)} />;
}
