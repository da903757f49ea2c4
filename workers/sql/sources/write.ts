import { storage } from "../../../shared/storage/any-storage.ts";
import { writeFolder } from "../../engine/files/commit.ts";
import { textFormat, writing } from "../../rdd/files/save.ts";
import { runOn } from "../../rdd/plans/dataset.ts";
import type { Closed } from "../analyzer/closing.ts";
import { fail, quoted, unsupported } from "../errors.ts";
import { type Execution, schemaOf } from "../execution.ts";
import { siteOf } from "../functions/binding.ts";
import { literal } from "../plans/expr.ts";
import { type Plan, project } from "../plans/plan.ts";
import { bytesFormat } from "../tasks.ts";
import * as T from "../types/data-type.ts";
import { toSparkJson } from "./spark-schema.ts";

export type SaveMode = "error" | "append" | "overwrite" | "ignore";

export interface Destination {
  readonly folder: string;
  readonly format: string;
  readonly mode: SaveMode;
  readonly compression?: string | undefined;
}

export function checkStorable(schema: T.StructType, format: string): void {
  const isUnfit = (type: T.DataType): boolean =>
    ["void", "interval", "time"].includes(type.kind) ||
    (type.kind === "struct" && type.fields.length === 0) ||
    (format === "csv" && (T.isNested(type) || type.kind === "binary")) ||
    (format === "json" && type.kind === "map" && type.key.kind !== "string");
  if (schema.fields.length === 0)
    fail("EMPTY_SCHEMA_NOT_SUPPORTED_FOR_DATASOURCE", "A file needs at least one column.");
  const unfit = schema.fields.find(({ type }) => T.holds(type, isUnfit));
  if (unfit)
    fail(
      "UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE",
      `The column ${quoted(unfit.name)} is ${T.typeSql(unfit.type)}, which ${format} cannot hold.`,
    );
  T.holds(schema, (type) => {
    const names = type.kind === "struct" ? type.fields.map(({ name }) => name.toLowerCase()) : [];
    const doubled = names.find((name, place) => names.indexOf(name) < place || name === "");
    return doubled === undefined
      ? false
      : fail(
          "COLUMN_ALREADY_EXISTS",
          doubled === "" ? "A column needs a name." : `Two columns are named ${quoted(doubled)}.`,
        );
  });
}

/** A line for each row. Instants keep all their digits, and CSV cannot hold a line break. */
function asLines({ plan, output }: Closed, format: string, { settings }: Execution): Plan {
  const site = siteOf(format, { settings, database: "" });
  const text = (value: string): ReturnType<typeof literal> => literal(value, T.STRING);
  const options = site.call(
    "map",
    ...[
      "timestampFormat",
      "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXXXX",
      "timestampNTZFormat",
      "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
    ].map(text),
  );
  const line = site.call(
    `to_${format}`,
    site.call("named_struct", ...output.flatMap((column) => [text(column.text), column])),
    options,
  );
  const broken = site.call(
    "$fail",
    text("UNSUPPORTED_FEATURE"),
    text("Kindling does not support a line break in a CSV table. Use Parquet or JSON."),
  );
  const expr = format === "csv" ? site.call("when", site.call("rlike", line, text("[\\r\\n]")), broken, line) : line;
  return project(plan, [
    { column: { kind: "column", id: Number.MAX_SAFE_INTEGER, type: T.STRING, text: "line" }, expr },
  ]);
}

/** Writes the query's rows into a folder, all or none, and returns the new files. */
export async function writeQuery(
  query: Closed,
  { folder, format, mode, ...more }: Destination,
  execution: Execution,
): Promise<string[]> {
  const schema = schemaOf(query.output);
  checkStorable(schema, format);
  if (mode === "ignore" && (await storage.isFolder(folder))) return [];
  const codec = (more.compression ?? execution.state.conf.text("spark.sql.parquet.compression.codec") ?? "snappy")
    .toLowerCase()
    .replace("none", "uncompressed");
  if (!["snappy", "gzip", "zstd", "uncompressed"].includes(codec))
    unsupported(`the compression "${codec}" for Parquet`);
  const isParquet = format === "parquet";
  const dataset = isParquet
    ? execution.datasetOf(execution.optimized(query.plan), {
        schema,
        compression: codec,
        sparkSchema: JSON.stringify(toSparkJson(schema)),
      })
    : execution.converted(execution.datasetOf(execution.optimized(asLines(query, format, execution))), "toLines");
  const { planning, state } = execution;
  const produce = (staging: string): Promise<string[]> =>
    runOn(planning, dataset, writing(staging, isParquet ? bytesFormat() : textFormat()));
  const ending = isParquet && codec !== "uncompressed" ? `.${codec.replace("gzip", "gz")}.parquet` : `.${format}`;
  const files = await writeFolder(planning.driver, {
    folder,
    mode: mode === "ignore" ? "error" : mode,
    files: dataset.size,
    ending,
    produce,
  });
  state.emptyCaches();
  return files;
}
