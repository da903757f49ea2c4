import { child } from "../../shared/storage/location.ts";
import type { Entry } from "../../shared/storage/storage.ts";
import { VERSION } from "../../shared/version.ts";
import { shareTopLevelClasses } from "../engine/closures/classes.ts";
import { CannotTravel, TRAVEL } from "../engine/closures/portable.ts";
import type { Driver } from "../engine/driver/driver.ts";
import { jobErrorOf } from "../engine/failures.ts";
import { scanFiles } from "../engine/files/inputs.ts";
import { Accumulator, type AccumulatorParam, addingNumbers, listing } from "./accumulator.ts";
import { Broadcast } from "./broadcast.ts";
import { anyFunction, type Call, callOf, check, optionsOf, partitionCount } from "./common/arguments.ts";
import { executorLocal } from "./executor-local.ts";
import type { TextOptions } from "./files/encodings.ts";
import { objectsIn } from "./files/object-files.ts";
import { textLines } from "./files/text-files.ts";
import { wholeBinaries, wholeTexts } from "./files/whole-files.ts";
import { type Define, Lineage } from "./lineage.ts";
import { type Dataset, withScanMetrics } from "./plans/dataset.ts";
import { united } from "./plans/reshape.ts";
import { fromArray, fromDefinition, fromRange, type RddDefinition } from "./plans/sources.ts";
import { RDD } from "./rdd.ts";
import type { Element } from "./types.ts";

export interface FileOptions {
  /** At least about this many partitions; 2 by default. */
  readonly minPartitions?: number | undefined;
}

interface RangeOptions {
  readonly end?: number | undefined;
  readonly step?: number | undefined;
  readonly numSlices?: number | undefined;
}

export function onlyOnDriver(what: string): never {
  throw new CannotTravel(what, "It can be used only on the driver.", "CONTEXT_ONLY_VALID_ON_DRIVER");
}

function isEncoding(label: string | undefined): boolean {
  try {
    return Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

/**
 * Makes RDDs and shared variables. A program has one, as `spark.sparkContext`.
 *
 * @example
 * const sc = spark.sparkContext;
 * await sc.parallelize([1, 2, 3]).map((n) => 2 * n).collect(); // [2, 4, 6]
 */
export class SparkContext {
  /** @internal */
  readonly driver: Driver;
  readonly version: string = VERSION;
  readonly appName: string;
  readonly applicationId: string;
  /** `spark.default.parallelism`, or else how many tasks the app could run at once when it started, and at least 2. */
  readonly defaultParallelism: number;
  readonly defaultMinPartitions: number;
  #checkpointFolder: string | null = null;

  /** @internal */
  constructor(driver: Driver) {
    this.driver = driver;
    this.appName = driver.run.name;
    this.applicationId = driver.run.appId;
    this.defaultParallelism = driver.conf.count("spark.default.parallelism") ?? Math.max(2, driver.run.room.slots);
    this.defaultMinPartitions = Math.min(2, this.defaultParallelism);
  }

  /** An RDD of the driver's own data, cut into `numSlices` partitions. */
  parallelize<T extends Element>(elements: Iterable<T>, numSlices?: number | Pick<RangeOptions, "numSlices">): RDD<T> {
    const call = callOf("parallelize");
    check(call, typeof elements?.[Symbol.iterator] === "function", "an array or another iterable", elements);
    const dataset = fromArray([...elements], this.#slices(call, optionsOf<RangeOptions>(call, { numSlices })));
    return this.#source(call, () => dataset);
  }

  /** The numbers from `start` up to but not including `end`. With one argument, from 0 up to it. */
  range(
    start: number,
    end?: number | RangeOptions,
    step?: number | RangeOptions,
    numSlices?: number | RangeOptions,
  ): RDD<number> {
    const call = callOf("range");
    const options = optionsOf<RangeOptions>(call, { end, step, numSlices });
    const bounds = [options.end === undefined ? 0 : start, options.end ?? start, options.step ?? 1] as const;
    check(
      call,
      bounds.every(Number.isSafeInteger) && bounds[2] !== 0,
      "whole numbers for start, end and step, and a step other than 0",
      bounds,
    );
    const dataset = fromRange(...bounds, this.#slices(call, options));
    return this.#source(call, () => dataset);
  }

  /** An RDD with no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return this.#source(callOf("emptyRDD"), () => fromArray<T>([], 0));
  }

  union<T>(rdds: readonly RDD<T>[]): RDD<T> {
    const call = callOf("union");
    check(call, Array.isArray(rdds) && rdds.every((rdd) => rdd instanceof RDD), "an array of RDDs", rdds);
    return rdds[0]?.derive<T>(call, "narrow", (_, ...parents) => united(parents), rdds.slice(1)) ?? this.emptyRDD();
  }

  /**
   * The lines of a file, of a folder's files, or of those that a pattern matches. Large files are split.
   *
   * @example
   * sc.textFile("s3://logs/2026-12-*.gz");
   * sc.textFile("old.txt", { encoding: "latin1" });
   */
  textFile(path: string, minPartitions?: number | (FileOptions & TextOptions)): RDD<string> {
    return this.#texts(callOf("textFile"), path, minPartitions, textLines);
  }

  /** A `[path, text]` pair for each file. */
  wholeTextFiles(path: string, minPartitions?: number | (FileOptions & TextOptions)): RDD<[string, string]> {
    return this.#texts(callOf("wholeTextFiles"), path, minPartitions, wholeTexts);
  }

  /** A `[path, bytes]` pair for each file. */
  binaryFiles(path: string, minPartitions?: number | FileOptions): RDD<[string, Buffer]> {
    const call = callOf("binaryFiles");
    return this.#files(call, path, optionsOf<FileOptions>(call, { minPartitions }), wholeBinaries);
  }

  /** What `saveAsObjectFile` wrote, a partition for each file. Instances need a top-level class of their name. */
  objectFile<T = unknown>(path: string): RDD<T> {
    shareTopLevelClasses();
    return this.#files(callOf("objectFile"), path, {}, (files) => objectsIn<T>(files.map(({ location }) => location)));
  }

  /**
   * An RDD from a source of your own.
   *
   * @example
   * sc.defineRDD({ partitions: [2024, 2025], compute: (year) => fetchOrders(year) });
   */
  defineRDD<P, T extends Element>(definition: RddDefinition<P, T>): RDD<T> {
    const call = callOf("defineRDD");
    anyFunction(call, definition?.compute);
    return this.#source(call, () => fromDefinition(call, definition));
  }

  /** Shares the value, as it is now, with every executor. */
  broadcast<T>(value: T): Broadcast<T> {
    return new Broadcast({ value }, this.driver.attach(value, `The value of broadcast at ${callOf("broadcast").site}`));
  }

  /** A sum of numbers or of bigints, or with `accumParam` of anything. */
  accumulator(value: number): Accumulator<number>;
  accumulator(value: bigint): Accumulator<bigint>;
  accumulator<T, Term = T>(value: T, accumParam: AccumulatorParam<T, Term>): Accumulator<T, Term>;
  accumulator(value: unknown, accumParam?: AccumulatorParam<unknown>): unknown {
    const isValid = accumParam
      ? [accumParam.zero, accumParam.addInPlace].every((f) => typeof f === "function")
      : typeof value === "number" || typeof value === "bigint";
    check(callOf("accumulator"), isValid, "a number, or a value and { zero, addInPlace }", accumParam ?? value);
    return Accumulator.onDriver(this.driver, value, accumParam ?? (addingNumbers() as AccumulatorParam<unknown>));
  }

  /** Gathers what tasks add into one array, in the order of the partitions. */
  collectionAccumulator<T>(): Accumulator<T[], T> {
    return Accumulator.onDriver(this.driver, [], listing() as AccumulatorParam<T[], T>);
  }

  /**
   * A function that makes a resource on its first call in each executor, and returns the same one to later tasks.
   *
   * @example
   * const pool = sc.executorLocal(() => new Pool({ connectionString }));
   * await rows.foreach((row) => pool().query("insert into t values ($1)", [row]));
   */
  executorLocal<T>(make: () => T): () => T {
    return executorLocal(anyFunction(callOf("executorLocal"), make));
  }

  /** Where `checkpoint` writes. Each run has a folder of its own there, which is left for you to remove. */
  setCheckpointDir(path: string): void {
    const { appId, runId } = this.driver.run;
    this.#checkpointFolder = child(this.driver.locate(path), `${appId}-${runId}`);
  }

  getCheckpointDir(): string | null {
    return this.#checkpointFolder;
  }

  /** @internal */
  wrap<T>(lineage: Lineage<T>): RDD<T> {
    return new RDD(this, lineage);
  }

  /** @internal */
  [TRAVEL](): never {
    return onlyOnDriver("the SparkContext");
  }

  #slices(call: Call, { numSlices }: RangeOptions): number {
    return partitionCount(call, numSlices, "numSlices") ?? this.defaultParallelism;
  }

  #source<T>(call: Call, define: Define<T>): RDD<T> {
    return this.wrap(new Lineage(this.driver, call, "kept", [], define));
  }

  #texts<T>(
    call: Call,
    path: string,
    given: number | (FileOptions & TextOptions) | undefined,
    plan: (files: Entry[], least: number, options: TextOptions) => Dataset<T>,
  ): RDD<T> {
    const { encoding, malformed, ...options } = optionsOf<FileOptions & TextOptions>(call, { minPartitions: given }, [
      "encoding",
      "malformed",
    ]);
    check(call, isEncoding(encoding), 'an encoding such as "utf-8", "latin1" or "gbk"', encoding);
    check(call, [undefined, "fail", "replace"].includes(malformed), 'malformed to be "fail" or "replace"', malformed);
    return this.#files(call, path, options, (files, least) => plan(files, least, { encoding, malformed }));
  }

  #files<T>(
    call: Call,
    path: string,
    { minPartitions }: FileOptions,
    plan: (files: Entry[], least: number) => Dataset<T>,
  ): RDD<T> {
    check(call, typeof path === "string" && path !== "", "a path", path);
    const least = partitionCount(call, minPartitions, "minPartitions") ?? this.defaultMinPartitions;
    return this.#source(call, async () => {
      try {
        const files = await scanFiles(path, (part) => this.driver.locate(part));
        const bytes = files.reduce((sum, { size }) => sum + size, 0);
        return withScanMetrics(plan(files, least), path, bytes);
      } catch (error) {
        throw jobErrorOf(error, call.site);
      }
    });
  }
}
