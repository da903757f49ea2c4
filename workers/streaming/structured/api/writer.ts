import { anyFunction, callOf, check, optionsOf } from "../../../rdd/common/arguments.ts";
import { Configured, partitionNames, type SourceOptions } from "../../../sql/api/configured.ts";
import type { DataFrame } from "../../../sql/api/data-frame.ts";
import { withEngine } from "../../../sql/api/engine.ts";
import type { FrameActions, Row } from "../../../sql/api/frame-actions.ts";
import type { OutputMode } from "../../../sql/connector/stream-sink.ts";
import type { StreamingQuery } from "../queries/query.ts";
import type { TriggerOptions } from "../start.ts";

export interface StartOptions {
  readonly format?: string;
  readonly outputMode?: OutputMode;
  readonly partitionBy?: string | readonly string[];
  readonly queryName?: string;
  readonly [option: string]: SourceOptions[string] | readonly string[];
}

/**
 * Starts a query that runs for as long as its input goes on.
 *
 * @example
 * const query = await counts.writeStream.option("checkpointLocation", "s3://bucket/checkpoint").start("s3://bucket/counts");
 * await query.awaitTermination();
 */
export class DataStreamWriter<R = Row> extends Configured {
  readonly #frame: FrameActions<R>;
  #mode: OutputMode = "append";
  #trigger: TriggerOptions = {};
  #queryName: string | undefined;
  #partitionBy: readonly string[] | undefined;
  #onBatch: ((batch: DataFrame<never>, batchId: number) => unknown) | undefined;

  /** @internal */
  constructor(frame: FrameActions<R>) {
    super();
    this.#frame = frame;
  }

  /** What each batch writes: the rows that are final (the default), those that have changed, or all. */
  outputMode(outputMode: OutputMode): this {
    const mode = String(outputMode).toLowerCase();
    check(
      callOf("outputMode"),
      /^(append|update|complete)$/.test(mode),
      '"append", "update" or "complete"',
      outputMode,
    );
    this.#mode = mode as OutputMode;
    return this;
  }

  /** Without it, a batch runs as soon as there is data. */
  trigger(options: TriggerOptions): this {
    const call = callOf("trigger");
    const { processingTime, availableNow } = optionsOf<TriggerOptions>(call, { processingTime: options }, [
      "availableNow",
    ]);
    const isOne =
      availableNow === undefined ? typeof processingTime === "string" : availableNow === true && !processingTime;
    check(call, isOne, 'either { processingTime: "10 seconds" } or { availableNow: true }', options);
    this.#trigger = availableNow ? { availableNow } : { processingTime: processingTime as string };
    return this;
  }

  /** Names the query in the console, and names the table of the memory sink. */
  queryName(queryName: string): this {
    const isName = typeof queryName === "string" && /^[^\p{Cc}/]{1,200}$/u.test(queryName) && !/^\.*$/.test(queryName);
    check(callOf("queryName"), isName, "a name of up to 200 characters, without a slash", queryName);
    this.#queryName = queryName;
    return this;
  }

  /** Puts files into folders named `column=value`. */
  partitionBy(...cols: readonly (string | readonly string[])[]): this {
    this.#partitionBy = partitionNames(cols);
    return this;
  }

  /** Calls `func` on the driver with each batch's rows. After a fault it gets the same batch again, with the same id. */
  foreachBatch(func: (batch: DataFrame<R>, batchId: number) => unknown): this {
    this.#onBatch = anyFunction(callOf("foreachBatch"), func);
    return this.format("foreachBatch");
  }

  /** Calls `f` in a task with each row, at least once. */
  foreach(f: (row: R) => unknown): this {
    anyFunction(callOf("foreach"), f);
    return this.foreachBatch((batch) => batch.rdd.foreach(f));
  }

  /** Resolves once the query, its checkpoint and its sources have been checked. */
  async start(path?: string, given: StartOptions = {}): Promise<StreamingQuery> {
    const { format, outputMode, partitionBy, queryName, ...options } = given;
    if (format) this.format(format);
    if (outputMode) this.outputMode(outputMode);
    if (partitionBy) this.partitionBy(partitionBy);
    this.options(options as SourceOptions);
    const name = queryName ?? [...this.given].find(([key]) => key.toLowerCase() === "queryname")?.[1];
    if (name !== undefined) this.queryName(name).option("queryName", null);
    const request = {
      frame: this.#frame,
      path,
      format: this.source,
      options: Object.fromEntries(this.given),
      mode: this.#mode,
      trigger: this.#trigger,
      queryName: this.#queryName,
      partitionBy: this.#partitionBy,
      onBatch: this.#onBatch,
    };
    return withEngine(this.#frame.state, "start", async (_, execution) =>
      (await import("../start.ts")).startQuery(request, execution),
    );
  }
}
