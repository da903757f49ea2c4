import { KindlingError } from "../shared/errors.ts";
import { didYouMean } from "../shared/suggest.ts";
import { VERSION } from "../shared/version.ts";
import { TRAVEL } from "./engine/closures/portable.ts";
import type { Driver } from "./engine/driver/driver.ts";
import { filesOfRun } from "./engine/run.ts";
import { onlyOnDriver, SparkContext } from "./rdd/spark-context.ts";

/** The job spec's `conf`. */
export interface RuntimeConfig {
  /** The setting as text. Without `fallback`, one that is not set is an error. */
  get(key: string): string;
  get<T>(key: string, fallback: T): string | T;
}

/**
 * The first argument of a program's function.
 *
 * @example
 * export default (spark: SparkSession, args: string[]) => spark.sparkContext.textFile(args[0]).count();
 */
export class SparkSession {
  readonly sparkContext: SparkContext;
  readonly conf: RuntimeConfig;
  /** Kindling's. */
  readonly version: string = VERSION;

  /** @internal */
  constructor(driver: Driver) {
    this.sparkContext = new SparkContext(driver);
    const get = (key: string, ...fallback: unknown[]): unknown => {
      const value = driver.conf.text(key);
      if (value !== undefined || fallback.length > 0) return value ?? fallback[0];
      throw new KindlingError(
        "SQL_CONF_NOT_FOUND",
        `The setting "${key}" is not set.${didYouMean(key, Object.keys(driver.conf.values))}`,
      );
    };
    this.conf = { get, [TRAVEL]: () => onlyOnDriver("the session's settings") } as RuntimeConfig;
  }

  /** Here for programs written for Spark. An app ends, and gives everything back, when its function returns. */
  stop(): void {}

  /** @internal */
  [TRAVEL](): never {
    return onlyOnDriver("the SparkSession");
  }
}

/** @internal */
export const createSession = (driver: Driver): SparkSession => new SparkSession(driver);

/**
 * The files given with `--files` or in the spec's `files`.
 *
 * @example
 * lines.mapPartitions((lines) => withStopWords(readFileSync(SparkFiles.get("stop-words.txt"), "utf8"), lines));
 */
export const SparkFiles = {
  /** The file's path on the machine where this runs, in the driver and in tasks alike. */
  get(name: string): string {
    const path = filesOfRun().get(name);
    if (path !== undefined) return path;
    throw new KindlingError(
      "PATH_NOT_FOUND",
      `No file "${name}" came with the app.${didYouMean(name, filesOfRun().keys()) || " Give it with --files."}`,
    );
  },
};
