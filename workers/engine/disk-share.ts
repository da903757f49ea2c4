import { hostname, tmpdir } from "node:os";
import { KindlingError } from "../../shared/errors.ts";
import { formatSize } from "../../shared/units.ts";

/** The task would fail the same way anywhere, so unlike a disk that is really full this is not tried again. */
export class DiskShareExceeded extends KindlingError {
  constructor(limitBytes: number) {
    super(
      "DISK_FULL",
      `A task needs to spill more than ${formatSize(limitBytes)}, its cores' share of the worker's disk (${tmpdir()} on ${hostname()}). ` +
        "Raise resources.taskCores, or give workers more --disk.",
    );
  }
}

/** What one task may spill. Its spill files and DuckDB both draw on it. */
export class DiskShare {
  readonly limitBytes: number;
  /** What DuckDB's folder held when it was last looked at. */
  duckDbBytes = 0;
  #fileBytes = 0;

  constructor(limitBytes = Infinity) {
    this.limitBytes = limitBytes;
  }

  get roomForDuckDbBytes(): number {
    return this.limitBytes - this.#fileBytes;
  }

  /** For a spill file, before it is written. */
  take(bytes: number): void {
    if (this.#fileBytes + bytes + this.duckDbBytes > this.limitBytes) throw new DiskShareExceeded(this.limitBytes);
    this.#fileBytes += bytes;
  }

  giveBack(bytes: number): void {
    this.#fileBytes -= bytes;
  }
}
