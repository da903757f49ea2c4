import type { VNode } from "preact";
import type uPlot from "uplot";
import { dateTime, NONE } from "../data/format.ts";
import { type Palette, Plot, TIME_SERIES } from "../ui/plot.tsx";

const STEPS_MS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200, 86_400]
  .concat([2, 7, 30, 90, 365, 3650].map((days) => days * 86_400))
  .map((seconds) => seconds * 1000);

export interface Line {
  readonly label: string;
  /** A colour of the style sheet. */
  readonly color: string;
  readonly look?: "area" | "dashed";
  readonly values: readonly (number | null)[];
}

interface Props {
  readonly times: readonly number[];
  readonly lines: readonly Line[];
  readonly format: (value: number) => string;
  readonly height?: number;
  /** The lines are a user's figures, whose zero may mean nothing. */
  readonly isFree?: boolean;
}

/** As much of the date and the time as tells the ticks apart. */
function ticksOf(ticks: readonly number[], stepMs: number): string[] {
  const [from, to] = stepMs >= 86_400_000 ? [0, 10] : [11, stepMs >= 60_000 ? 16 : 19];
  return ticks.map((tick) => dateTime(tick).slice(from, to));
}

function optionsOf(
  { lines, format, isFree }: Props,
  { color, axis }: Palette,
): Omit<uPlot.Options, "width" | "height"> {
  const seriesOf = ({ label, color: name, look }: Line): uPlot.Series => ({
    label,
    stroke: color(name),
    width: look === "dashed" ? 1 : 1.5,
    ...(look === "area" && { fill: color(`${name}-area`) }),
    ...(look === "dashed" && { dash: [4, 4] }),
    spanGaps: true,
    points: { show: ({ data }) => look !== "dashed" && data[0].length < 3, fill: color(name) },
    value: (_, value) => (value === null ? NONE : format(value)),
  });
  const grid = { stroke: color("line"), width: 1 };
  return {
    cursor: { y: false, drag: { x: false } },
    scales: {
      x: { range: (_, min, max) => [Math.min(min, max - 5000), max] },
      ...(!isFree && { y: { range: (_, __, max) => [0, 1.1 * Math.max(1, max)] } }),
    },
    axes: [
      {
        ...axis,
        size: 26,
        space: 80,
        incrs: STEPS_MS,
        grid: { show: false },
        values: (_, ticks, __, ___, step) => ticksOf(ticks, step),
      },
      { ...axis, size: 62, grid, values: (_, ticks) => ticks.map(format) },
    ],
    series: [TIME_SERIES, ...lines.map(seriesOf)],
  };
}

export function TimeChart(props: Props): VNode {
  const { times, lines, height = 130 } = props;
  const data = [times, ...lines.map(({ values }) => values)] as uPlot.AlignedData;
  const shape = JSON.stringify(lines.map(({ label, color }) => [label, color]));
  return <Plot shape={shape} height={height} data={data} options={(palette) => optionsOf(props, palette)} />;
}
