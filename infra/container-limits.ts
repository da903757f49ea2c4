/**
 * The cores and memory that this process may use. Node's own answers miss a CPU quota under cgroup v1, one of less
 * than a core, and a memory limit on a group further up.
 */
import { readFileSync } from "node:fs";
import { availableParallelism, totalmem } from "node:os";
import { join } from "node:path";
import type { Resources } from "../shared/protocol/queue.ts";

function read(...path: string[]): string {
  try {
    return readFileSync(join(...path), "latin1");
  } catch {
    return "";
  }
}

/** "max", -1 and a missing file all stand for no limit. */
const lowest = (limits: readonly number[]): number => Math.min(...limits.filter((limit) => limit > 0));

/** The folders of this process's group and of those above it. In a container, only the topmost may be there. */
function groupsOf(root: string, controller: string): string[] {
  const lines = [...read(root, "proc/self/cgroup").matchAll(/^\d+:([^:\n]*):(.*)$/gm)];
  const v1 = lines.find(([, names = ""]) => names.split(",").includes(controller));
  const names = (v1 ?? lines.find(([, names]) => names === ""))?.[2]?.split("/");
  const top = join(root, "sys/fs/cgroup", v1 ? controller : "");
  // With "..", the group lies outside what is mounted here.
  return !names || names.includes("..") ? [] : names.map((_, depth) => join(top, ...names.slice(0, depth + 1)));
}

function coresOf(group: string): number {
  const text = read(group, "cpu.max") || `${read(group, "cpu.cfs_quota_us")} ${read(group, "cpu.cfs_period_us")}`;
  const [quota, period] = text.split(/\s+/);
  return Number(quota) / Number(period);
}

const bytesOf = (group: string): number[] =>
  ["memory.max", "memory.high", "memory.limit_in_bytes"].map((name) => Number(read(group, name)));

/** Of control groups v1 or v2, with the file system at `root`. Infinite where there is none; cores may be a fraction. */
export function containerLimits(root = "/"): Resources {
  return {
    cores: lowest(groupsOf(root, "cpu").map(coresOf)),
    memoryBytes: lowest(groupsOf(root, "memory").flatMap(bytesOf)),
  };
}

/** The machine's, or less in a container. */
export function usableResources(): Resources {
  const { cores, memoryBytes } = containerLimits();
  return { cores: Math.min(cores, availableParallelism()), memoryBytes: Math.min(memoryBytes, totalmem()) };
}
