import { assertNotS3Option } from "../../../shared/storage/s3a/names.ts";
import { Decimal } from "../../engine/values/decimal.ts";
import { callOf, check } from "../../rdd/common/arguments.ts";

export type OptionValue = string | number | bigint | Decimal | boolean | null | undefined;

/** Spark's options, under Spark's names. docs/data.md lists them. */
export type SourceOptions = Readonly<Record<string, OptionValue>>;

/** The base class of readers and writers, which holds their format and options. */
export class Configured {
  protected source = "parquet";
  protected readonly given = new Map<string, string>();

  /**
   * Sets the format: "parquet", "csv", "json", "text", "libsvm" or "jdbc". The default is `spark.sql.sources.default`.
   */
  format(source: string): this {
    this.source = String(source).toLowerCase();
    return this;
  }

  /** Sets an option. `null` and `undefined` unset it. */
  option(key: string, value: OptionValue): this {
    const isPlain = value === null || value instanceof Decimal || !["object", "function"].includes(typeof value);
    check(callOf("option"), isPlain, `${key} to be a string, a number or a boolean`, typeof value);
    assertNotS3Option(String(key));
    for (const known of this.given.keys())
      if (known.toLowerCase() === String(key).toLowerCase()) this.given.delete(known);
    if (value !== null && value !== undefined) this.given.set(String(key), String(value));
    return this;
  }

  options(options: SourceOptions = {}): this {
    check(
      callOf("options"),
      typeof options === "object" && !Array.isArray(options),
      "options as an object",
      typeof options,
    );
    for (const [key, value] of Object.entries(options ?? {})) if (value !== undefined) this.option(key, value);
    return this;
  }
}

/** Checks and flattens the arguments of a writer's `partitionBy`. */
export function partitionNames(cols: readonly (string | readonly string[])[]): string[] {
  const names = cols.flat();
  check(
    callOf("partitionBy"),
    names.every((name) => typeof name === "string"),
    "names of columns",
    cols,
  );
  return names;
}
