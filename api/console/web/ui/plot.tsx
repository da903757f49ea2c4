/** What the charts over time share. */
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { dateTime, NONE } from "../data/format.ts";
import { useStore } from "../data/store.ts";
import { theme } from "../shell/theme.ts";

export interface Palette {
  /** What a variable of the style sheet comes to, which a canvas cannot read by itself. */
  readonly color: (name: string) => string;
  readonly axis: uPlot.Axis;
}

interface Props {
  /** The chart is made anew when this changes. */
  readonly shape: string;
  readonly height: number;
  readonly options: (palette: Palette) => Omit<uPlot.Options, "width" | "height">;
  readonly data: uPlot.AlignedData;
}

export const TIME_SERIES: uPlot.Series = {
  label: "At",
  value: (_, ms) => (ms === null ? NONE : dateTime(ms).slice(11)),
};

function paletteOf(box: HTMLElement): Palette {
  const color = (name: string): string => {
    box.style.outlineColor = `var(--${name})`;
    return getComputedStyle(box).outlineColor;
  };
  const font = `11px ${getComputedStyle(box).fontFamily}`;
  return { color, axis: { stroke: color("faint"), font, ticks: { show: false } } };
}

export function Plot({ shape, height, options, data }: Props): VNode {
  const box = useRef<HTMLDivElement>(null);
  const chart = useRef<uPlot | undefined>(undefined);
  const colors = useStore(theme);

  // biome-ignore lint/correctness/useExhaustiveDependencies: the options are read again when the theme or the shape changes
  useLayoutEffect(() => {
    const element = box.current as HTMLElement;
    const size = (): { width: number; height: number } => ({ width: element.clientWidth, height });
    const plot = new uPlot(
      { ms: 1, padding: [10, 16, 0, 0], ...options(paletteOf(element)), ...size() },
      data,
      element,
    );
    const observer = new ResizeObserver(() => plot.setSize(size()));
    observer.observe(element);
    chart.current = plot;
    return () => {
      observer.disconnect();
      plot.destroy();
    };
  }, [colors, shape, height]);

  useLayoutEffect(() => {
    chart.current?.setData(data);
  });

  return <div class="chart" ref={box} />;
}
