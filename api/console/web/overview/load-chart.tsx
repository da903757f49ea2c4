import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import type { Resources } from "../../../../shared/protocol/queue.ts";
import type { Load } from "../../../../shared/protocol/status.ts";
import { GIB } from "../../../../shared/units.ts";
import { dateTime, figure, NONE } from "../data/format.ts";
import { useStore } from "../data/store.ts";
import { theme } from "../shell/theme.ts";
import { seriesOf } from "./load-series.ts";

const HEIGHT = 170;
const STEPS_MS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * 60_000);
const UNITS = { cores: { size: 1, suffix: "" }, memoryBytes: { size: GIB, suffix: " GiB" } } as const;

interface Props {
  readonly load: Load;
  readonly resource: keyof Resources;
  readonly spanMs: number;
}

/** A canvas cannot read the style sheet's colours, so the browser is asked what they come to. */
function colorIn(box: HTMLElement, color: string): string {
  box.style.outlineColor = color;
  return getComputedStyle(box).outlineColor;
}

/** What waits can be a thousand times what exists, and would flatten the rest: past twice that, it is cut off. */
function topOf([times, ...lines]: uPlot.AlignedData, spanMs: number): number {
  const from = Date.now() - spanMs;
  const [used = 0, waiting = 0, capacity = 0] = lines.map((line) =>
    Math.max(0, ...Array.from(line, (value, at) => ((times[at] ?? 0) >= from ? (value ?? 0) : 0))),
  );
  return 1.1 * Math.max(1, used, capacity, Math.min(waiting, 2 * capacity || waiting));
}

function optionsFor(box: HTMLElement, suffix: string, spanMs: number): uPlot.Options {
  const color = (name: string): string => colorIn(box, `var(--${name})`);
  const axis = { stroke: color("faint"), font: `11px ${getComputedStyle(box).fontFamily}`, ticks: { show: false } };
  const series = (label: string, style: uPlot.Series): uPlot.Series => ({
    label,
    width: 1.5,
    points: { show: false },
    value: (_, value) => (value === null ? NONE : figure(value) + suffix),
    ...style,
  });
  const clock = (ms: number): string => dateTime(ms).slice(11, 16);
  return {
    width: box.clientWidth,
    height: HEIGHT,
    ms: 1,
    padding: [10, 16, 0, 0],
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
      { label: "At", value: (_, ms) => (ms === null ? NONE : dateTime(ms).slice(11)) },
      series("Used", { stroke: color("busy"), fill: color("busy-area") }),
      series("Waiting", { stroke: color("warn"), fill: color("warn-area") }),
      series("Capacity", { stroke: color("faint"), dash: [4, 4], width: 1 }),
    ],
  };
}

export function LoadChart({ load, resource, spanMs }: Props): VNode {
  const box = useRef<HTMLDivElement>(null);
  const chart = useRef<uPlot | undefined>(undefined);
  const colors = useStore(theme);
  const { size, suffix } = UNITS[resource];

  // biome-ignore lint/correctness/useExhaustiveDependencies: the colours are read again when the theme changes
  useLayoutEffect(() => {
    const element = box.current as HTMLElement;
    const plot = new uPlot(optionsFor(element, suffix, spanMs), [[], [], [], []], element);
    const observer = new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT }));
    observer.observe(element);
    chart.current = plot;
    return () => {
      observer.disconnect();
      plot.destroy();
    };
  }, [colors, suffix, spanMs]);

  useLayoutEffect(() => {
    chart.current?.setData(seriesOf(load, resource, size));
  });

  return <div class="chart" ref={box} />;
}
