import { fail } from "../../sql/common/errors.ts";
import { ANY_TEXT, each, FLAG } from "../../sql/common/options.ts";
import { defineFileFormat } from "../files/define-format.ts";

/**
 * Maps each of Spark's codecs to DuckDB's name for it and to its suffix in a file's name. Parquet has deprecated
 * Spark's framing of lz4.
 */
const PARQUET_CODECS: Readonly<Record<string, readonly [string, string]>> = {
  snappy: ["snappy", ".snappy"],
  gzip: ["gzip", ".gz"],
  zstd: ["zstd", ".zstd"],
  lz4: ["lz4_raw", ".lz4raw"],
  lz4_raw: ["lz4_raw", ".lz4raw"],
  none: ["uncompressed", ""],
  uncompressed: ["uncompressed", ""],
};

export default defineFileFormat({
  name: "parquet",
  options: { mergeSchema: FLAG, ...each(ANY_TEXT, "datetimeRebaseMode int96RebaseMode") },
  access: "native",
  canStream: true,
  hasRowIndex: true,
  canHold: () => true,
  inspect: async (...args) => (await import("./inspect.ts")).inspect(...args),
  select: async (...args) => (await import("./read.ts")).parquetSelect(...args),

  async prepareWrite(_schema, options, { conf }) {
    const given = options.get("compression") ?? conf.text("spark.sql.parquet.compression.codec") ?? "snappy";
    const [codec, mark] =
      (Object.hasOwn(PARQUET_CODECS, given.toLowerCase()) && PARQUET_CODECS[given.toLowerCase()]) ||
      fail(
        "CODEC_NOT_AVAILABLE",
        `Parquet is compressed as ${Object.keys(PARQUET_CODECS).join(", ")}, not "${given}".`,
      );
    return { extension: `${mark}.parquet`, options: new Map(options).set("compression", codec) };
  },

  openWriter: async (...args) => (await import("./write.ts")).openParquetWriter(...args),
});
