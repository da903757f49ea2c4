import { KindlingError } from "../../../shared/errors.ts";
import type { Driver } from "./driver.ts";
import { runJob } from "./job.ts";
import { partitionsOf, Stage, type StageDefinition } from "./stage.ts";

/** The last stage of an action, whose results go to the driver: all at once, or some partitions at a time. */
export class ResultStage<R> {
  readonly #driver: Driver;
  readonly #stage: Stage<R>;
  /** The stage's version when results were first handed out. */
  #version: number | undefined;

  constructor(driver: Driver, definition: StageDefinition<R>) {
    this.#driver = driver;
    this.#stage = new Stage(driver, definition, "result");
  }

  get id(): number {
    return this.#stage.id;
  }

  /** Runs one job. Ask for each partition only once. */
  async run(partitions: readonly number[] = partitionsOf(this.#stage.definition.size), queryId?: number): Promise<R[]> {
    const stage = this.#stage;
    const { values, version } = await runJob(this.#driver, stage, partitions, queryId);
    stage.finished.clear();
    this.#version ??= version;
    if (version !== this.#version) {
      throw new KindlingError(
        "NONDETERMINISTIC_RECOMPUTATION",
        "Lost data was computed again and came out differently, after some partitions had been returned. " +
          "Checkpoint the dataset first, or make its functions deterministic.",
      );
    }
    return values;
  }
}
