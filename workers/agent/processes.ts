/** What the operating system says of a child and its descendants. */
import { execFileSync } from "node:child_process";
import { closeSync, openSync, readdirSync, readSync } from "node:fs";
import { KIB } from "../../shared/units.ts";

export interface Kinship {
  readonly parent: number;
  readonly group: number;
}

export interface Sample {
  readonly residentBytes: number;
  readonly isStopped: boolean;
}

export interface ProcessTable {
  /** How often it is cheap enough to ask. */
  readonly intervalMs: number;
  /** Every process of the machine. */
  scan(): ReadonlyMap<number, Kinship>;
  sample(pid: number): Sample | undefined;
}

/** `readFileSync` would make a new one for each look, since these files have no size. */
const buffer = Buffer.allocUnsafe(1024 * KIB);

function readProc(pid: number, name: string): string {
  try {
    const file = openSync(`/proc/${pid}/${name}`, "r");
    try {
      return buffer.toString("latin1", 0, readSync(file, buffer));
    } finally {
      closeSync(file);
    }
  } catch {
    return "";
  }
}

/** Linux. Pages of files, such as Node's own code, are shared among all processes and charged to none. */
export class ProcFiles implements ProcessTable {
  readonly intervalMs = 20;
  #known = new Map<number, Kinship>();

  scan(): ReadonlyMap<number, Kinship> {
    const pids = readdirSync("/proc").map(Number).filter(Number.isInteger);
    const read = (pid: number): Kinship => {
      const [, parent, group] = /^.*\) \S (\d+) (\d+)/s.exec(readProc(pid, "stat")) ?? [];
      return { parent: Number(parent), group: Number(group) };
    };
    this.#known = new Map(pids.map((pid) => [pid, this.#known.get(pid) ?? read(pid)]));
    return this.#known;
  }

  sample(pid: number): Sample | undefined {
    const status = readProc(pid, "status");
    const kib = (name: string): number => Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(status)?.[1] ?? 0);
    const residentBytes = KIB * (status.includes("RssAnon") ? kib("RssAnon") + kib("RssShmem") : kib("VmRSS"));
    return status === "" ? undefined : { residentBytes, isStopped: /^State:\s*T/m.test(status) };
  }
}

/** Systems without /proc. Samples are those of the last scan. */
export class PsCommand implements ProcessTable {
  readonly intervalMs = 500;
  #rows = new Map<number, Kinship & Sample>();

  scan(): ReadonlyMap<number, Kinship> {
    const lines = execFileSync("ps", ["-A", "-o", "pid=,ppid=,pgid=,rss=,state="], { encoding: "latin1" })
      .trim()
      .split("\n");
    this.#rows = new Map();
    for (const [pid, parent, group, kib, state] of lines.map((line) => line.trim().split(/\s+/))) {
      const sample = { residentBytes: KIB * Number(kib), isStopped: state?.startsWith("T") ?? false };
      this.#rows.set(Number(pid), { parent: Number(parent), group: Number(group), ...sample });
    }
    return this.#rows;
  }

  sample(pid: number): Sample | undefined {
    return this.#rows.get(pid);
  }
}

export function descendantsOf(pid: number, table: ReadonlyMap<number, Kinship>, earlier: readonly number[]): number[] {
  const family = new Set([pid, ...earlier.filter((other) => table.has(other))]);
  for (const [other, { parent, group }] of table) if (group === pid || family.has(parent)) family.add(other);
  return [...family].slice(1);
}
