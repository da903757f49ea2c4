/** The driver's side of writing to Kafka: for `writeStream`, and for `write`. */

import { KindlingError } from "../../../../shared/errors.ts";
import { Unavailable } from "../../../engine/failures.ts";
import { commitExternalWrite } from "../../../engine/files/commit.ts";
import type { Closed } from "../../../sql/analyzer/closing.ts";
import type { Execution } from "../../../sql/execution.ts";
import { literal } from "../../../sql/plans/expr.ts";
import { project, schemaOf } from "../../../sql/plans/plan.ts";
import { foldCase } from "../../../sql/settings.ts";
import type { Destination } from "../../../sql/sources/write.ts";
import * as T from "../../../sql/types/data-type.ts";
import { invalidOptions } from "../../options.ts";
import type { Sink, SinkRequest } from "../../structured/sinks/sink.ts";
import { sharedCluster } from "../client/cluster.ts";
import { paramsOf, topicNamed } from "../params.ts";
import { COLUMNS } from "../reading/columns.ts";
import { producing } from "../tasks.ts";
import { partitionCount } from "./producer.ts";

/** The types that each may have, in the order that tasks take them. */
const WRITTEN: Readonly<Record<string, readonly [T.DataType, ...T.DataType[]]>> = {
  topic: [T.STRING],
  partition: [T.INT],
  key: [T.BINARY, T.STRING],
  value: [T.BINARY, T.STRING],
  headers: [COLUMNS.headers],
};

/** Where the schema has the column, or -1. As in Spark, other columns are left out. */
function placeOf(name: string, { fields }: T.StructType, { settings }: Execution): number {
  const [field, other] = fields.filter((one) => foldCase(settings, one.name) === name);
  const types: readonly T.DataType[] = WRITTEN[name] ?? [];
  if (other) throw new KindlingError("AMBIGUOUS_REFERENCE", `The rows for Kafka have two columns named ${name}.`);
  if (!field || field.type.kind === "void" || types.some((type) => T.sameType(type, T.withoutLengths(field.type))))
    return field ? fields.indexOf(field) : -1;
  throw new KindlingError(
    "KAFKA_INVALID_COLUMN",
    `For Kafka the column ${name} must be ${types.map(T.typeSql).join(" or ")}, but is ${T.typeSql(field.type)}.`,
  );
}

type Request = Pick<Destination, "path" | "options" | "partitionBy">;

function writerOf({ path, options: given = {}, partitionBy }: Request, schema: T.StructType, execution: Execution) {
  if (path !== undefined || partitionBy?.length)
    invalidOptions("Kafka has no paths and no folders. Use the option topic, and the column key or partition.");
  const locate = (location: string): string => execution.state.driver.locate(location);
  const [params, options] = paramsOf("the kafka sink", given, ["topic", "includeHeaders"], locate);
  const named = options.text("topic")?.trim();
  const topic = named === undefined ? undefined : topicNamed(named);
  const columns = Object.entries(WRITTEN).map(([name, [type]]) => {
    const fixed = name === "topic" ? topic : undefined;
    return { name, type, fixed, place: fixed ? -1 : placeOf(name, schema, execution) };
  });
  const absent = columns.find(({ name, fixed, place }) => /^(topic|value)$/.test(name) && !fixed && place < 0);
  if (absent) {
    const remedy = absent.name === "topic" ? "or else the option topic" : "such as to_json(struct(*)) AS value";
    throw new KindlingError("KAFKA_INVALID_COLUMN", `The rows for Kafka need a column ${absent.name}, ${remedy}.`);
  }

  const write = async ({ plan, output }: Closed, within: Execution): Promise<number> => {
    const computed = columns.map(({ name, type, fixed, place }) => {
      const expr = output[place] ?? literal(fixed ?? null, type);
      return { column: within.builder.columnLike({ type: expr.type, text: name }), expr };
    });
    const counts = await within.write<number>(project(plan, computed), { kind: "custom", write: producing(params) });
    return counts.reduce((a, b) => a + b, 0);
  };
  return { params, topic, write };
}

export async function openKafkaSink(request: SinkRequest, execution: Execution): Promise<Sink> {
  const { params, topic, write } = writerOf(request, request.schema, execution);
  const cluster = sharedCluster(params);
  await (topic ? partitionCount(topic, cluster) : cluster.describe([])).catch((error: unknown) => {
    // A driver that starts again has nobody to tell, so its first batch waits for the brokers.
    if (!(error instanceof Unavailable && execution.state.driver.run.attempt > 1)) throw error;
  });
  return {
    description: topic ? `the Kafka topic ${topic}` : "Kafka",
    needsCheckpoint: true,
    write: (rows, batch) => write(rows, batch.execution),
  };
}

export async function writeKafka(rows: Closed, destination: Destination, execution: Execution): Promise<void> {
  if (destination.mode === "overwrite" || destination.mode === "ignore")
    invalidOptions(`Records can only be added to Kafka, so the mode cannot be ${destination.mode}.`);
  const { topic, write } = writerOf(destination, schemaOf(rows.output), execution);
  const effect = { description: `a write to ${topic ? `the Kafka topic ${topic}` : "Kafka"}`, isAtomic: false };
  await commitExternalWrite(execution.state.driver, effect, (announce) =>
    announce().then(() => write(rows, execution)),
  );
}
