import { formatDuration, formatSize } from "../../shared/units.ts";
import type { Child } from "./child.ts";
import { descendantsOf, type ProcessTable, ProcFiles, PsCommand } from "./processes.ts";

const SCAN_INTERVAL_MS = 100;

/**
 * Holds each child, with its descendants, to its memory. A heap limit would leave out buffers, native code and child
 * processes, so this watches resident memory. It also ends a child that has been stopped for long.
 */
export class Watchdog {
  readonly #table: ProcessTable = process.platform === "linux" ? new ProcFiles() : new PsCommand();
  readonly #longestStopMs: number;
  /** For how long each has been seen stopped. */
  readonly #watched = new Map<Child, number>();
  /** Those that have lived through a whole scan: just after a fork, a child seems as large as its parent. */
  readonly #counted = new WeakMap<Child, readonly number[]>();
  #timer: NodeJS.Timeout | undefined;
  #scannedAt = 0;
  #isFrozen = false;

  constructor(longestStopMs: number) {
    this.#longestStopMs = longestStopMs;
  }

  watch(child: Child): void {
    this.#watched.set(child, 0);
    this.#timer ??= setInterval(() => this.#look(), this.#table.intervalMs);
    void child.ended.then(() => {
      this.#watched.delete(child);
      if (this.#watched.size > 0) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
    });
  }

  /** Stops or continues every executor. Drivers hold no core, and may go on. */
  setFrozen(isFrozen: boolean): void {
    if (!isFrozen && !this.#isFrozen) return;
    this.#isFrozen = isFrozen;
    for (const child of this.#watched.keys())
      if (child.role === "executor") child.signal(isFrozen ? "SIGSTOP" : "SIGCONT");
  }

  /** Brings the child's figures up to date. */
  measure(child: Child): { readonly isStopped: boolean } {
    const own = child.pid === undefined ? undefined : this.#table.sample(child.pid);
    const others = (this.#counted.get(child) ?? []).map((pid) => this.#table.sample(pid)?.residentBytes ?? 0);
    child.residentBytes = others.reduce((sum, bytes) => sum + bytes, own?.residentBytes ?? 0);
    child.peakBytes = Math.max(child.peakBytes, child.residentBytes);
    return { isStopped: own?.isStopped ?? false };
  }

  #look(): void {
    if (performance.now() - this.#scannedAt >= SCAN_INTERVAL_MS) this.#scan();
    for (const [child, stoppedMs] of this.#watched) {
      const { isStopped } = this.measure(child);
      if (child.residentBytes > child.limitBytes)
        void child.kill(child.memoryFailure(`used ${formatSize(child.residentBytes)}`));
      // Counted in looks, so that time for which this process was stopped too does not count.
      this.#watched.set(child, isStopped && !this.#isFrozen ? stoppedMs + this.#table.intervalMs : 0);
      if (stoppedMs > this.#longestStopMs) {
        const message = `The process of ${child.role === "driver" ? "the driver" : "an executor"} was stopped for ${formatDuration(this.#longestStopMs)}.`;
        void child.kill({
          kind: "passing",
          error: { code: child.role === "driver" ? "DRIVER_LOST" : "EXECUTOR_LOST", message },
        });
      }
    }
  }

  #scan(): void {
    this.#scannedAt = performance.now();
    const table = this.#table.scan();
    for (const child of this.#watched.keys()) {
      if (child.pid === undefined) continue;
      this.#counted.set(child, child.descendants);
      child.descendants = descendantsOf(child.pid, table, child.descendants);
    }
  }
}
