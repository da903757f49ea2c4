import type { VNode } from "preact";
import type { StreamBatch, StreamDetail } from "../../../../shared/protocol/stream.ts";
import { compact, duration } from "../data/format.ts";
import { Card } from "../ui/layout.tsx";
import { type Line, TimeChart } from "./time-chart.tsx";

type Figure = Exclude<keyof StreamBatch, "time" | "watermark">;

/** A line, or a whole chart, is left out if no batch has its figure. */
export function ProgressCharts({ stream: { batches, intervalMs, totals } }: { readonly stream: StreamDetail }): VNode {
  const line = (label: string, color: string, figure: Figure, look?: Line["look"]): Line => ({
    label,
    color,
    ...(look && { look }),
    values: batches.map((batch) => batch[figure] ?? null),
  });
  const interval: Line = {
    label: "Interval",
    color: "faint",
    look: "dashed",
    values: batches.map(() => intervalMs || null),
  };
  const charts: [title: string, format: (value: number) => string, lines: (Line | false)[]][] = [
    [
      "Rows a second",
      compact,
      [line("Arriving", "busy", "inputRowsPerSecond", "area"), line("Processed", "good", "processedRowsPerSecond")],
    ],
    [
      "Batch time",
      duration,
      [line("Duration", "busy", "durationMs", "area"), line("Delay", "warn", "delayMs"), interval],
    ],
    [
      "Behind",
      compact,
      [
        line("Lag", "warn", "lag", "area"),
        totals.lateRows > 0 && line("Late rows", "bad", "lateRows"),
        totals.skippedRecords > 0 && line("Skipped records", "faint", "skippedRecords"),
      ],
    ],
    ["State", compact, [line("Rows", "busy", "stateRows", "area")]],
  ];
  // A chart's times may never fall, though a clock may be set back.
  const times: number[] = [];
  for (const { time } of batches) times.push(Math.max(times.at(-1) ?? 0, Date.parse(time)));
  return (
    <div class="progress-charts">
      {charts.map(([title, format, all]) => {
        const lines = all.filter((one): one is Line => one !== false && one.values.some((value) => value !== null));
        return (
          lines.length > 0 && (
            <Card key={title} title={title}>
              <TimeChart times={times} lines={lines} format={format} />
            </Card>
          )
        );
      })}
    </div>
  );
}
