import { CannotTravel, TRAVEL } from "../../engine/closures/portable.ts";
import { parseCodec } from "../../engine/files/compression.ts";
import {
  anyFunction,
  type Call,
  callOf,
  check,
  count,
  misuse,
  onBehalfOf,
  optionsOf,
} from "../../rdd/common/arguments.ts";
import { lineOf, type SaveOptions, type TextSaveOptions } from "../../rdd/files/save.ts";
import type { RDD } from "../../rdd/rdd.ts";
import { StorageLevel } from "../../rdd/storage-level.ts";
import type { DStream } from "./dstream.ts";
import { type Duration, millisOf } from "./durations.ts";
import type { Node, Operation, Output, Step } from "./graph.ts";
import type { StatefulOperator } from "./stateful.ts";
import type { StreamingContext } from "./streaming-context.ts";

interface FilesOptions {
  readonly suffix?: string | null | undefined;
}
type TextFilesOptions = FilesOptions & Pick<TextSaveOptions, "compression">;

const RULE = "-".repeat(43);

/** The base of every DStream, with its outputs. The transformations are in the classes that build on this one. */
export abstract class DStreamBase<T, Extras = unknown> {
  /** @internal */
  readonly node: Node;
  readonly #ssc: StreamingContext;

  /** @internal */
  constructor(ssc: StreamingContext, node: Node) {
    this.#ssc = ssc;
    this.node = node;
  }

  context(): StreamingContext {
    return this.#ssc;
  }

  /** Computes each batch once, however many actions read it. */
  cache(): this {
    return this.#persist(callOf("cache"), StorageLevel.MEMORY_ONLY);
  }

  /** Like `cache`, with one of Spark's levels. */
  persist(storageLevel: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    return this.#persist(callOf("persist"), storageLevel);
  }

  /** Here for programs written for Spark. State is checkpointed with every batch. */
  checkpoint(interval: Duration): this {
    millisOf(callOf("checkpoint"), "interval", interval);
    return this;
  }

  /** The RDDs that it has made from `begin` to `end`, both included, as far as the context's `remember` keeps them. */
  slice(begin: Date, end: Date): RDD<T>[] {
    const call = callOf("slice");
    for (const time of [begin, end]) check(call, time instanceof Date && !Number.isNaN(+time), "two dates", time);
    return this.#ssc.remembered(call, this.node, +begin, +end) as RDD<T>[];
  }

  /**
   * Calls the function on the driver for each batch. The batch is committed once it has returned, so await its actions.
   * After a failure it may be called again with the same records and the same time.
   *
   * @example
   * counts.foreachRDD(async (rdd, time) => console.log(time, await rdd.top(3, ([, count]) => count)));
   */
  foreachRDD(func: (rdd: RDD<T> & Extras, time: Date) => unknown): void {
    const call = callOf("foreachRDD");
    anyFunction(call, func);
    this.#output(call, call.name, (rdd, { time }) => func(rdd as never, new Date(time)));
  }

  /** Logs the first `num` elements of each batch. */
  print(num: number | { readonly num?: number } = 10): void {
    this.#print(callOf("print"), num);
  }

  /** PySpark's name for `print`. */
  pprint(num: number | { readonly num?: number } = 10): void {
    this.#print(callOf("pprint"), num);
  }

  /**
   * Writes each batch, exactly once, as the folder `prefix-TIME.suffix`, where TIME is in milliseconds.
   *
   * @example
   * errors.saveAsTextFiles("s3://logs/errors/at", { compression: "gzip" });
   */
  saveAsTextFiles(prefix: string, suffix?: string | null | TextFilesOptions): void {
    const call = callOf("saveAsTextFiles");
    const options = optionsOf<TextFilesOptions>(call, { suffix }, ["compression"]);
    const compression = parseCodec(options.compression);
    this.#save(call, "text", prefix, options, (rdd, path, mode) => rdd.saveAsTextFile(path, { mode, compression }));
  }

  /** Like `saveAsTextFiles`, for `sc.objectFile` to read. */
  saveAsObjectFiles(prefix: string, suffix?: string | null | FilesOptions): void {
    const call = callOf("saveAsObjectFiles");
    const options = optionsOf<FilesOptions>(call, { suffix });
    this.#save(call, "object", prefix, options, (rdd, path, mode) => rdd.saveAsObjectFile(path, { mode }));
  }

  /** @internal */
  [TRAVEL](): never {
    const remedy = "DStreams can be used only on the driver. Use join or transformWith.";
    throw new CannotTravel("a DStream", remedy, "RDD_TRANSFORMATION_ONLY_VALID_ON_DRIVER");
  }

  /**
   * @internal Applies `make` to each batch's RDDs. It is tried on empty RDDs at once, so that bad arguments are refused
   * at once.
   */
  lift<U>(
    call: Call,
    nature: Step["nature"],
    make: (...rdds: RDD<never>[]) => object,
    others: readonly unknown[] = [],
  ): DStream<U> {
    const step = (rdds: RDD<never>[]): RDD<unknown> => onBehalfOf(call, () => make(...rdds) as RDD<unknown>);
    step([this, ...others].map(() => this.#ssc.sparkContext.emptyRDD()));
    return this.derive(call, { kind: "step", nature, make: step }, others);
  }

  /** @internal */
  withState<U>(call: Call, operator: StatefulOperator): DStream<U> {
    return this.derive(call, { kind: "state", operator }, [], operator.frame?.slideMs);
  }

  /** @internal */
  derive<U>(call: Call, operation: Operation, others: readonly unknown[] = [], slideMs?: number): DStream<U> {
    return this.#ssc.stream(call, [this, ...others], operation, slideMs);
  }

  #persist(call: Call, level: StorageLevel): this {
    check(call, Object.hasOwn(StorageLevel, level), "one of the values of StorageLevel", level);
    this.#ssc.graph.assertOpen(call);
    this.node.isCached = level !== StorageLevel.NONE;
    return this;
  }

  #output(call: Call, description: string, run: Output["run"]): void {
    this.#ssc.graph.addOutput({ call, node: this.node, description, run });
  }

  #print(call: Call, given: number | { readonly num?: number }): void {
    const maxRows = count(call, "num", optionsOf<{ num?: number }>(call, { num: given }).num ?? 10);
    this.#output(call, "print", async (rdd, { time }) => {
      const rows = await onBehalfOf(call, () => rdd.take(maxRows + 1));
      const lines = rows.map((row, index) => (index < maxRows ? lineOf(row) : "..."));
      console.log([RULE, `Time: ${new Date(time).toISOString()}`, RULE, ...lines, ""].join("\n"));
    });
  }

  #save(
    call: Call,
    format: string,
    prefix: string,
    { suffix }: FilesOptions,
    save: (rdd: RDD<never>, path: string, mode: SaveOptions["mode"]) => Promise<unknown>,
  ): void {
    check(call, typeof prefix === "string" && prefix !== "", "a path as its prefix", prefix);
    check(call, typeof (suffix ?? "") === "string", "its suffix as a string", suffix);
    const pathAt = (time: number | string): string => `${prefix}-${time}${suffix ? `.${suffix}` : ""}`;
    const folders = ` files in ${this.#ssc.sparkContext.driver.locate(pathAt("TIME"))}`;
    const rival = this.#ssc.graph.outputs.find(({ description }) => description.endsWith(folders));
    if (rival) throw misuse(call, `writes the same folders as ${rival.call.name} at ${rival.call.site}.`);
    // Only an earlier try at the same batch is replaced.
    this.#output(call, `${format}${folders}`, (rdd, { time, isRetry }) =>
      onBehalfOf(call, () => save(rdd, pathAt(time), isRetry ? "overwrite" : "error")),
    );
  }
}
