/** What an app's figures show, in plain words. docs/monitoring.md states each rule. */
import { DEFAULT_PROCESS_MEMORY_BYTES } from "../../shared/limits.ts";
import type { Finding } from "../../shared/protocol/status.ts";
import { formatDuration, formatSize, GIB, MIB } from "../../shared/units.ts";
import type { StageRecord, StatusRecord } from "./records.ts";
import type { Standing } from "./statuses.ts";

const MOST_OF_A_KIND = 3;
const SKEW_TIMES = 4;
/** A process's first task also loads code, so time alone must differ by more. */
const SKEW_MS = { withData: 500, alone: 3000 };
const SPILL_BYTES = 16 * MIB;
const SCANS = 3;
const SCANNED_BYTES = 16 * MIB;
const UNUSED_TIMES = 4;

/** The weight says which of a kind matter most. */
type Weighed = readonly [weight: number, finding: Finding];

const count = (value: number): string => Math.round(value).toLocaleString("en-US");
const titleOf = ({ id, name }: StageRecord): string => `${id} (${name})`;

/** What the driver advises for a stage of a query, whose operators and keys it knows. */
const adviceByStage = ({ queries }: StatusRecord): Map<number | undefined, string | undefined> =>
  new Map(
    queries.flatMap(({ stages }) =>
      stages.filter(({ isReused }) => !isReused).map(({ stageId, advice }) => [stageId, advice] as const),
    ),
  );

function skewAdvice({ metrics }: StageRecord): string {
  return metrics.shuffleReadRecords > 0
    ? "A few keys hold most of the rows. Aggregate before the shuffle, leave out null or default keys, or add a random part to the key."
    : "One partition of the input is far larger than the rest. Use more partitions, or files that can be split.";
}

function skewIn(stage: StageRecord, ownAdvice: string | undefined): Weighed[] {
  const { id: stageId, attempt, slowest, metrics } = stage;
  const others = stage.tasks.succeeded - 1;
  if (!slowest || others < 2) return [];
  const usualMs = (metrics.runMs - slowest.runMs) / others;
  const usualRecords = (metrics.inputRecords + metrics.shuffleReadRecords - slowest.records) / others;
  const hasMoreData = slowest.records > SKEW_TIMES * usualRecords;
  const lostMs = slowest.runMs - usualMs;
  if (slowest.runMs < SKEW_TIMES * usualMs || lostMs < SKEW_MS[hasMoreData ? "withData" : "alone"]) return [];
  const message =
    `Stage ${titleOf(stage)} is skewed. Task ${slowest.index} took ${formatDuration(slowest.runMs)}` +
    `${hasMoreData ? ` for ${count(slowest.records)} rows` : ""}, and the others ${formatDuration(usualMs)}` +
    `${hasMoreData ? ` for ${count(usualRecords)}` : ""} on average.`;
  const advice = hasMoreData
    ? (ownAdvice ?? skewAdvice(stage))
    : "It read no more rows than they did. Look for rows that are slow to handle, or for a slow worker, which spark.speculation=true works around.";
  return [[lostMs, { kind: "skew", message, advice, stageId, attempt }]];
}

function spillIn(stage: StageRecord, taskBytes: number, ownAdvice: string | undefined): Weighed[] {
  const { id: stageId, attempt, metrics } = stage;
  if (metrics.spilledBytes < SPILL_BYTES) return [];
  const message = `Stage ${titleOf(stage)} spilled ${formatSize(metrics.spilledBytes)} to disk.`;
  const advice = `Its rows did not fit in a task's ${formatSize(taskBytes)}. Raise resources.taskMemory${ownAdvice ? `. ${ownAdvice}` : ", or use more partitions."}`;
  return [[metrics.spilledBytes, { kind: "spill", message, advice, stageId, attempt }]];
}

/** The attempts of one stage read different partitions, as a rule, and so count as one scan. */
function repeatedScansIn({ stages }: StatusRecord): Weighed[] {
  const reads = stages
    .filter(({ state }) => state === "succeeded")
    .flatMap(({ id, inputs }) => inputs.map((input) => ({ id, ...input })));
  return [...Map.groupBy(reads, ({ label }) => label)].flatMap(([label, own]): Weighed[] => {
    const scans = [...Map.groupBy(own, ({ id }) => id).values()]
      .map((parts) => parts.reduce((sum, { bytes }) => sum + bytes, 0))
      .filter((bytes) => bytes >= SCANNED_BYTES);
    if (scans.length < SCANS) return [];
    const bytes = scans.reduce((a, b) => a + b, 0);
    const message = `${label} was scanned ${scans.length} times, about ${formatSize(bytes)} in all.`;
    const advice =
      "If those stages share the work that follows the scan, call cache() on its result, or use CACHE TABLE.";
    return [[bytes, { kind: "repeatedScan", message, advice }]];
  });
}

function unusedMemoryIn({ app, status, isFinal }: Standing): Weighed[] {
  if (!isFinal || app.state !== "succeeded") return [];
  const hasSpilled = status.executors.some(({ metrics }) => metrics.spilledBytes > 0);
  const taskPeak = hasSpilled ? 0 : Math.max(0, ...status.executors.map((one) => one.peakResidentBytes));
  const driverPeak = app.clientMode ? 0 : (status.driver?.peakResidentBytes ?? 0);
  const cases = [
    ["Each task", "none", "taskMemory", app.resources.taskMemoryBytes, taskPeak],
    ["The driver", "it never", "driverMemory", app.resources.driverMemoryBytes, driverPeak],
  ] as const;
  return cases.flatMap(([who, none, setting, grantedBytes, peakBytes]): Weighed[] => {
    if (peakBytes === 0 || grantedBytes < Math.max(GIB, UNUSED_TIMES * peakBytes)) return [];
    const enoughBytes = DEFAULT_PROCESS_MEMORY_BYTES * Math.ceil((2 * peakBytes) / DEFAULT_PROCESS_MEMORY_BYTES);
    const message = `${who} was granted ${formatSize(grantedBytes)}, and ${none} used more than ${formatSize(peakBytes)}.`;
    const advice = `With resources.${setting} at ${formatSize(enoughBytes)}, more work would fit on the workers at once.`;
    return [[grantedBytes, { kind: "unusedMemory", message, advice }]];
  });
}

export function findingsOf(standing: Standing): Finding[] {
  const { app, status } = standing;
  const advice = adviceByStage(status);
  return [
    status.stages.flatMap((stage) => skewIn(stage, advice.get(stage.id))),
    status.stages.flatMap((stage) => spillIn(stage, app.resources.taskMemoryBytes, advice.get(stage.id))),
    // Each batch of a stream scans another part of its source.
    status.streams ? [] : repeatedScansIn(status),
    unusedMemoryIn(standing),
  ].flatMap((kind) =>
    kind
      .sort(([a], [b]) => b - a)
      .slice(0, MOST_OF_A_KIND)
      .map(([, finding]) => finding),
  );
}
