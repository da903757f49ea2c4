import { setMaxListeners } from "node:events";
import { KindlingError } from "../../../shared/errors.ts";
import type { Driver } from "./driver.ts";
import { type Job, partitionsOf, Stage, type StageDefinition } from "./stage.ts";

/** The last stage of an action, whose results go to the driver: all at once, or some partitions at a time. */
export class ResultStage<R> {
  readonly #driver: Driver;
  readonly #stage: Stage<R>;
  /** The stage's version when results were first handed out. */
  #version: number | undefined;

  constructor(driver: Driver, definition: StageDefinition<R>) {
    this.#driver = driver;
    this.#stage = new Stage(driver, definition);
  }

  /** Runs one job. Ask for each partition only once. */
  async run(partitions: readonly number[] = partitionsOf(this.#stage.definition.size)): Promise<R[]> {
    const stage = this.#stage;
    const ending = new AbortController();
    const job: Job = { signal: ending.signal, stages: new Set() };
    setMaxListeners(0, job.signal);
    this.#driver.jobs.add(ending);
    try {
      while (!partitions.every((partition) => stage.finished.has(partition))) await stage.ensure(partitions, job);
    } finally {
      this.#driver.jobs.delete(ending);
      ending.abort();
    }
    const values = partitions.map((partition) => stage.finished.get(partition)?.value as R);
    this.#version ??= stage.version;
    if (stage.version !== this.#version) {
      throw new KindlingError(
        "NONDETERMINISTIC_RECOMPUTATION",
        "Lost data was computed again and came out differently, after some partitions had been returned. " +
          "Checkpoint the dataset first, or make its functions deterministic.",
      );
    }
    for (const touched of [...job.stages].reverse()) touched.countUpdates();
    stage.finished.clear();
    return values;
  }
}
