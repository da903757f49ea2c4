import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { table } from "../../infra/cli/output.ts";
import { descendantsOf, ProcFiles, PsCommand } from "../../workers/agent/processes.ts";

export const programPath = (name: string): string => fileURLToPath(new URL(`programs/${name}`, import.meta.url));

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const geometricMean = (values: number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

export async function timed(work) {
  const start = performance.now();
  const value = await work();
  return { value, seconds: (performance.now() - start) / 1000 };
}

export const printTable = (rows): void => console.log(`\n${table(rows)}\n`);

export const verdict = (isMet: boolean): string => (isMet ? "met" : "MISSED");

/** The most memory that a process and its descendants had resident at once while `work` ran. */
export async function withPeakMemory(pid: number, work) {
  const processes = process.platform === "linux" ? new ProcFiles() : new PsCommand();
  let [family, peakBytes] = [[] as number[], 0];
  const timer = setInterval(() => {
    family = descendantsOf(pid, processes.scan(), family);
    peakBytes = Math.max(
      peakBytes,
      [pid, ...family].reduce((sum, one) => sum + (processes.sample(one)?.residentBytes ?? 0), 0),
    );
  }, 200);
  try {
    return { value: await work(), peakBytes };
  } finally {
    clearInterval(timer);
  }
}

/** Of all its threads and of the children that it has waited for, on Linux, whose clock ticks are hundredths of a second. */
export function cpuSecondsOf(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "latin1").replace(/.*\) /s, "").split(" ");
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / 100;
}

export function resultOf(app) {
  if (app.state !== "succeeded") throw new Error(`The app ${app.state}: ${JSON.stringify(app.error)}`);
  return app.result;
}

/** Prints each case's seconds beside Spark's, and returns the geometric mean of Kindling's speed-ups. */
export function printComparison(seconds: Record<string, { kindling?: number; spark?: number }>): number {
  const rows = Object.entries(seconds).map(([name, { kindling, spark }]) => [name, kindling, spark, spark / kindling]);
  printTable([
    ["case", "kindling", "spark", "times faster"],
    ...rows.map(([name, ...figures]) => [name, ...figures.map((one) => (one ? Number(one).toFixed(2) : ""))]),
  ]);
  return geometricMean(rows.map((row) => Number(row[3])));
}
