/** What a stream tells the platform, and hears from it. */
import type { Driver } from "../../engine/driver/driver.ts";
import type { Identity } from "./identity.ts";
import type { StreamingQueryProgress } from "./progress.ts";

export interface StreamFacts extends Pick<StreamingQueryProgress, "id" | "runId" | "name"> {
  readonly api: Identity["api"];
  /** The program's line that started it. */
  readonly site: string;
  readonly sources: readonly string[];
  readonly sink: string;
  readonly checkpoint: string | undefined;
  /** 0 for as soon as possible. None for a stream that ends when it has caught up. */
  readonly intervalMs: number | undefined;
}

export class Reporter {
  readonly driver: Driver;
  readonly facts: StreamFacts;
  readonly stop: () => void;

  /** The stream has started. `stop` is called if someone outside asks it to. */
  constructor(driver: Driver, facts: StreamFacts, stop: () => void) {
    [this.driver, this.facts, this.stop] = [driver, facts, stop];
  }

  progressed(_progress: StreamingQueryProgress): void {}

  ended(_thrown: readonly [unknown] | undefined): void {}
}
