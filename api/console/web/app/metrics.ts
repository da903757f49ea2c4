import type { TaskMetrics } from "../../../../shared/protocol/status.ts";
import { bytes, count, duration, NONE } from "../data/format.ts";
import type { Column } from "../ui/table.tsx";

interface Metric {
  readonly name: keyof TaskMetrics;
  readonly title: string;
  readonly show: (value: number) => string;
}

export const METRICS: readonly Metric[] = [
  { name: "cpuMs", title: "CPU time", show: duration },
  { name: "inputBytes", title: "Input", show: bytes },
  { name: "inputRecords", title: "Input rows", show: count },
  { name: "shuffleReadBytes", title: "Shuffle read", show: bytes },
  { name: "shuffleReadRecords", title: "Shuffle rows read", show: count },
  { name: "shuffleWriteBytes", title: "Shuffle write", show: bytes },
  { name: "shuffleWriteRecords", title: "Shuffle rows written", show: count },
  { name: "outputBytes", title: "Output", show: bytes },
  { name: "outputRecords", title: "Output rows", show: count },
  { name: "spilledBytes", title: "Spilled", show: bytes },
];

/** A column for each size that is not zero in all the totals. */
export function sizeColumns<Row extends { readonly metrics?: TaskMetrics | undefined }>(
  totals: readonly TaskMetrics[],
): Column<Row>[] {
  return METRICS.filter(({ name, show }) => show === bytes && totals.some((total) => total[name] > 0)).map(
    ({ name, title }) => ({
      title,
      look: "number minor",
      sort: name,
      cell: ({ metrics }) => (metrics?.[name] ? bytes(metrics[name]) : NONE),
    }),
  );
}
