import { LONGEST_TIMER_MS, within } from "../../../shared/async.ts";
import { TRAVEL } from "../../engine/closures/portable.ts";
import {
  anyFunction,
  type Call,
  callOf,
  check,
  flag,
  misuse,
  onBehalfOf,
  optionsOf,
} from "../../rdd/common/arguments.ts";
import type { RDD } from "../../rdd/rdd.ts";
import { onlyOnDriver, SparkContext } from "../../rdd/spark-context.ts";
import type { Element } from "../../rdd/types.ts";
import type { StreamingQueryProgress } from "../core/progress.ts";
import { Stream } from "../core/stream.ts";
import {
  checkItem,
  filesInput,
  type QueueItem,
  type QueueOptions,
  queueInput,
  socketInput,
} from "./built-in-inputs.ts";
import { DStream, driverStep, type RddOrPromise } from "./dstream.ts";
import { type Duration, millisOf } from "./durations.ts";
import { Graph, type Node, type Operation } from "./graph.ts";
import type { Input } from "./input.ts";
import { Runner, type State } from "./runner.ts";

interface StopOptions {
  /** Here for programs written for Spark. The SparkContext lives as long as the program. */
  readonly stopSparkContext?: boolean | undefined;
  /** First processes all that the inputs have received by now. */
  readonly stopGraceFully?: boolean | undefined;
}

interface ActiveRun {
  readonly runner: Runner;
  readonly stream: Stream<State>;
  readonly started: Promise<void>;
}

type Rdds<Streams> = {
  [Index in keyof Streams]: Streams[Index] extends DStream<infer T, infer E> ? RDD<T> & E : never;
};

/**
 * Makes DStreams, and runs them with a batch in every interval.
 *
 * @example
 * const ssc = new StreamingContext(spark.sparkContext, 5);
 * ssc.checkpoint("s3://bucket/checkpoints/errors");
 * ssc.textFileStream("s3://bucket/logs").filter((line) => line.includes("ERROR")).countByWindow(60).print();
 * await ssc.start();
 * await ssc.awaitTermination();
 */
export class StreamingContext {
  readonly sparkContext: SparkContext;
  /** @internal */
  readonly graph: Graph;
  #checkpoint: string | undefined;
  #run: ActiveRun | undefined;
  #isFailureReported = false;

  constructor(sparkContext: SparkContext, batchDuration: Duration) {
    const call = callOf("StreamingContext");
    check(call, sparkContext instanceof SparkContext, "spark.sparkContext", sparkContext);
    this.sparkContext = sparkContext;
    this.graph = new Graph(sparkContext, millisOf(call, "batchDuration", batchDuration));
  }

  /**
   * The context that `setupFunc` makes, with this checkpoint. Unlike in Spark the function is called on every run: the
   * program says what the streams are, and the checkpoint how far they have come.
   */
  static async getOrCreate(
    checkpointPath: string,
    setupFunc: () => StreamingContext | Promise<StreamingContext>,
  ): Promise<StreamingContext> {
    const call = callOf("getOrCreate");
    const ssc = await anyFunction(call, setupFunc)();
    check(call, ssc instanceof StreamingContext, "its function to return a StreamingContext", ssc);
    const own = ssc.#checkpoint;
    ssc.#setCheckpoint(call, checkpointPath);
    if (own !== undefined && own !== ssc.#checkpoint)
      throw misuse(call, `is given the checkpoint ${ssc.#checkpoint}, but its function sets ${own}.`);
    return ssc;
  }

  /** The progress of the last batch, or null before the first. */
  get lastProgress(): StreamingQueryProgress | null {
    return this.#run?.stream.recentProgress.at(-1) ?? null;
  }

  /** The progress of the last 100 batches. */
  get recentProgress(): StreamingQueryProgress[] {
    return [...(this.#run?.stream.recentProgress ?? [])];
  }

  get isActive(): boolean {
    return this.#run !== undefined && this.#run.stream.phase !== "ended";
  }

  /** Where offsets and state are kept, so that another app can resume. Without one, they last as long as the app. */
  checkpoint(directory: string): void {
    this.#setCheckpoint(callOf("checkpoint"), directory);
  }

  /** Keeps each batch's RDDs for this long, for `slice` and for queries from outside the stream. */
  remember(duration: Duration): void {
    const call = callOf("remember");
    this.graph.assertOpen(call);
    this.graph.rememberMs = millisOf(call, "duration", duration, 0);
  }

  /** The lines of UTF-8 that a TCP server sends. */
  socketTextStream(hostname: string, port: number): DStream<string> {
    const call = callOf("socketTextStream");
    check(call, typeof hostname === "string" && hostname !== "", "a host name", hostname);
    check(call, Number.isInteger(port) && port > 0 && port < 65_536, "a port from 1 to 65535", port);
    return this.inputStream(call, socketInput(this.sparkContext, call, hostname, port));
  }

  /** The lines of the files that appear in a folder after the stream's first start. Move each in when it is whole. */
  textFileStream(directory: string): DStream<string> {
    const call = callOf("textFileStream");
    check(call, typeof directory === "string" && directory !== "", "a path", directory);
    return this.inputStream(call, filesInput(this.sparkContext, call, directory));
  }

  /**
   * A batch for each item of the array, including those that the program pushes later.
   *
   * @example
   * ssc.queueStream([[1, 2], [3], sc.range(100)]);
   */
  queueStream<T extends Element>(
    rdds: readonly QueueItem<T>[],
    oneAtATime?: boolean | QueueOptions<T>,
    defaultItem?: QueueOptions<T>["default"],
  ): DStream<T> {
    const call = callOf("queueStream");
    const options = optionsOf<QueueOptions<T>>(call, { oneAtATime, default: defaultItem });
    check(call, Array.isArray(rdds), "an array of batches", rdds);
    flag(call, "oneAtATime", options.oneAtATime ?? true);
    for (const item of [...rdds, options.default ?? []]) checkItem(call, item);
    return this.inputStream(call, queueInput(this.sparkContext, call, rdds, options));
  }

  union<T>(...dstreams: readonly DStream<T>[]): DStream<T> {
    const call = callOf("union");
    const make = (rdds: RDD<unknown>[]): RDD<unknown> => onBehalfOf(call, () => this.sparkContext.union(rdds));
    return this.stream(call, dstreams, { kind: "step", nature: "narrow", make });
  }

  /** Like a DStream's `transform`, with the RDDs of several. */
  transform<const Streams extends readonly DStream<unknown>[], U>(
    dstreams: Streams,
    transformFunc: (rdds: Rdds<Streams>, time: Date) => RddOrPromise<U>,
  ): DStream<U> {
    const call = callOf("transform");
    return this.stream(call, dstreams, driverStep(call, anyFunction(call, transformFunc) as () => unknown));
  }

  /** Resolves once the checkpoint and the inputs have been checked. The first batch comes at the end of the interval. */
  async start(): Promise<void> {
    const call = callOf("start");
    const { graph } = this;
    const { driver } = this.sparkContext;
    graph.assertOpen(call);
    if (graph.outputs.length === 0) {
      const what = "has nothing to do: no stream has an output, such as print, saveAsTextFiles or foreachRDD.";
      throw misuse(call, what, "NO_OUTPUT_OPERATIONS");
    }
    const runner = new Runner(call, graph, this.#checkpoint, driver.conf.millis("kindling.streaming.maxDelay"));
    const stream = new Stream(driver, driver.conf, runner);
    graph.sealedBy = call;
    stream.onProgress = () => runner.isDrained && void stream.stop();
    void stream.ended.then(() => runner.close());
    this.#run = { runner, stream, started: stream.start() };
    await this.#run.started;
  }

  /**
   * Stops once the running batch has finished. It rejects if the stream has failed and `awaitTermination` has not yet
   * said so.
   */
  async stop(stopSparkContext?: boolean | StopOptions, stopGraceFully?: boolean | StopOptions): Promise<void> {
    const call = callOf("stop");
    const options = optionsOf<StopOptions>(call, { stopSparkContext, stopGraceFully });
    const isGraceful = flag(call, "stopGraceFully", options.stopGraceFully ?? false);
    this.graph.sealedBy ??= call;
    if (!this.#run) return;
    const { runner, stream } = this.#run;
    if (isGraceful) runner.drain();
    else void stream.stop();
    if (stream.isCalledFromBatch) return;
    await stream.ended;
    if (!this.#isFailureReported) await this.#ended(call);
  }

  /** Resolves when the stream has stopped, or after `timeout`. It rejects with what the stream has failed with. */
  async awaitTermination(timeout?: Duration): Promise<void> {
    const call = callOf("awaitTermination");
    await (timeout === undefined ? this.#ended(call) : this.#endsWithin(call, timeout));
  }

  /** Like `awaitTermination`, and says whether the stream has stopped. */
  awaitTerminationOrTimeout(timeout: Duration): Promise<boolean> {
    return this.#endsWithin(callOf("awaitTerminationOrTimeout"), timeout);
  }

  /** @internal */
  inputStream<T, Extras, Position, Taken>(call: Call, input: Input<T, Extras, Position, Taken>): DStream<T, Extras> {
    return new DStream(this, this.graph.add(call, [], { kind: "input", input: input as Input }));
  }

  /** @internal */
  stream<T>(call: Call, parents: readonly unknown[], operation: Operation, slideMs?: number): DStream<T> {
    check(call, Array.isArray(parents) && parents.length > 0, "at least one DStream", parents);
    for (const parent of parents) check(call, parent instanceof DStream, "a DStream", parent);
    const nodes = (parents as readonly DStream<unknown>[]).map(({ node }) => node);
    return new DStream(this, this.graph.add(call, nodes, operation, slideMs));
  }

  /** @internal */
  remembered(call: Call, node: Node, from: number, to: number): RDD<unknown>[] {
    return this.#started(call).runner.rddsOf(node, from, to);
  }

  /** @internal */
  [TRAVEL](): never {
    return onlyOnDriver("the StreamingContext");
  }

  #setCheckpoint(call: Call, directory: string): void {
    check(call, typeof directory === "string" && directory !== "", "a path", directory);
    this.graph.assertOpen(call);
    this.#checkpoint = this.sparkContext.driver.locate(directory);
  }

  #started(call: Call): ActiveRun {
    if (this.#run) return this.#run;
    throw misuse(call, "needs a StreamingContext that has been started.", "STREAMING_CONTEXT_NOT_STARTED");
  }

  async #ended(call: Call): Promise<void> {
    const { stream, started } = this.#started(call);
    await stream.ended;
    this.#isFailureReported = true;
    await started;
    if (stream.thrown) throw stream.thrown[0];
  }

  async #endsWithin(call: Call, timeout: Duration): Promise<boolean> {
    const endsAt = Date.now() + millisOf(call, "timeout", timeout, 0);
    const { stream } = this.#started(call);
    while (this.isActive && Date.now() < endsAt)
      await within(Math.min(endsAt - Date.now(), LONGEST_TIMER_MS), stream.ended);
    if (this.isActive) return false;
    await this.#ended(call);
    return true;
  }
}
