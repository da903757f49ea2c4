/** The driver's side of writing to Kafka: for `writeStream`, and for `write`. */

import { KindlingError } from "../../../shared/errors.ts";
import { Unavailable } from "../../engine/failures.ts";
import { commitExternalWrite } from "../../engine/files/commit.ts";
import { foldCase } from "../../sql/common/settings.ts";
import type { SourceContext, WriteContext } from "../../sql/connector/contexts.ts";
import type { WriteRequest } from "../../sql/connector/format.ts";
import type { SinkRequest, StreamSink } from "../../sql/connector/stream-sink.ts";
import { literal } from "../../sql/plans/expr.ts";
import type { AnalyzedPlan } from "../../sql/plans/plan.ts";
import { project, schemaOf } from "../../sql/plans/plan.ts";
import * as T from "../../sql/types/data-type.ts";
import { invalidOptions } from "../../streaming/core/options.ts";
import { sharedCluster } from "./client/cluster.ts";
import { checkTopicName, paramsOf } from "./client/params.ts";
import { COLUMNS } from "./reading/columns.ts";
import { producing } from "./tasks.ts";
import { partitionCount } from "./writing/producer.ts";

/** The types that each written column may have. Tasks take the columns in this order. */
const WRITTEN_COLUMNS: Readonly<Record<string, readonly [T.DataType, ...T.DataType[]]>> = {
  topic: [T.STRING],
  partition: [T.INT],
  key: [T.BINARY, T.STRING],
  value: [T.BINARY, T.STRING],
  headers: [COLUMNS.headers],
};

/** Returns the ordinal of the column in the schema, or -1. As in Spark, other columns are left out. */
function ordinalOf(name: string, { fields }: T.StructType, { settings }: SourceContext): number {
  const [field, other] = fields.filter((one) => foldCase(settings, one.name) === name);
  const types: readonly T.DataType[] = WRITTEN_COLUMNS[name] ?? [];
  if (other) throw new KindlingError("AMBIGUOUS_REFERENCE", `The rows for Kafka have two columns named ${name}.`);
  if (!field || field.type.kind === "void" || types.some((type) => T.sameType(type, T.withoutLengths(field.type))))
    return field ? fields.indexOf(field) : -1;
  throw new KindlingError(
    "KAFKA_INVALID_COLUMN",
    `For Kafka the column ${name} must be ${types.map(T.typeSql).join(" or ")}, but is ${T.typeSql(field.type)}.`,
  );
}

type Request = Pick<WriteRequest, "path" | "options" | "partitionBy">;

function writerOf({ path, options: given = {}, partitionBy }: Request, schema: T.StructType, context: SourceContext) {
  if (path !== undefined || partitionBy?.length)
    invalidOptions("Kafka has no paths and no folders. Use the option topic, and the column key or partition.");
  const locate = (location: string): string => context.driver.locate(location);
  const [params, options] = paramsOf("the kafka sink", given, ["topic", "includeHeaders"], locate);
  const named = options.text("topic")?.trim();
  const topic = named === undefined ? undefined : checkTopicName(named);
  const columns = Object.entries(WRITTEN_COLUMNS).map(([name, [type]]) => {
    const fixed = name === "topic" ? topic : undefined;
    return { name, type, fixed, ordinal: fixed ? -1 : ordinalOf(name, schema, context) };
  });
  const absent = columns.find(({ name, fixed, ordinal }) => /^(topic|value)$/.test(name) && !fixed && ordinal < 0);
  if (absent) {
    const remedy = absent.name === "topic" ? "or else the option topic" : "such as to_json(struct(*)) AS value";
    throw new KindlingError("KAFKA_INVALID_COLUMN", `The rows for Kafka need a column ${absent.name}, ${remedy}.`);
  }

  const write = async ({ plan, output }: AnalyzedPlan, { runner }: WriteContext): Promise<number> => {
    const computed = columns.map(({ name, type, fixed, ordinal }) => {
      const expr = output[ordinal] ?? literal(fixed ?? null, type);
      return { column: runner.newColumn(name, expr.type), expr };
    });
    const counts = await runner.write(project(plan, computed), producing(params));
    return counts.reduce((a, b) => a + b, 0);
  };
  return { params, topic, write };
}

export async function openKafkaSink(request: SinkRequest, context: SourceContext): Promise<StreamSink> {
  const { params, topic, write } = writerOf(request, request.schema, context);
  const cluster = sharedCluster(params);
  await (topic ? partitionCount(topic, cluster) : cluster.describe([])).catch((error: unknown) => {
    // A driver that starts again has nobody to tell, so its first batch waits for the brokers.
    if (!(error instanceof Unavailable && context.driver.run.attempt > 1)) throw error;
  });
  return {
    description: topic ? `the Kafka topic ${topic}` : "Kafka",
    needsCheckpoint: true,
    write: (rows, _batch, batchContext) => write(rows, batchContext),
  };
}

export async function writeKafka(rows: AnalyzedPlan, destination: WriteRequest, context: WriteContext): Promise<void> {
  if (destination.mode === "overwrite" || destination.mode === "ignore")
    invalidOptions(`Records can only be added to Kafka, so the mode cannot be ${destination.mode}.`);
  const { topic, write } = writerOf(destination, schemaOf(rows.output), context);
  const effect = { description: `a write to ${topic ? `the Kafka topic ${topic}` : "Kafka"}`, isAtomic: false };
  await commitExternalWrite(context.driver, effect, (announce) => announce().then(() => write(rows, context)));
}
