/**
 * Starts a stream from what `writeStream` was given. All that can be refused is refused here, before the first batch.
 */

import { appended } from "../../../shared/lists.ts";
import { child } from "../../../shared/storage/location.ts";
import { placedAt } from "../../sql/api/engine.ts";
import type { FrameActions } from "../../sql/api/frame-actions.ts";
import { viewKey } from "../../sql/catalog/names.ts";
import { fail } from "../../sql/common/errors.ts";
import { loadFormat } from "../../sql/connector/registry.ts";
import { providerOf } from "../../sql/connector/scans.ts";
import type { SinkRequest } from "../../sql/connector/stream-sink.ts";
import type { StreamTable } from "../../sql/connector/stream-table.ts";
import type { QueryExecution } from "../../sql/execution/query-execution.ts";
import { microsOf } from "../../sql/functions/scalar/event-time.ts";
import { schemaOf } from "../../sql/plans/plan.ts";
import type { UnboundedProvider } from "../../sql/providers/unbounded.ts";
import { externalTable } from "../../sql/session/external-tables.ts";
import type { StreamDefinition, Trigger } from "../core/definition.ts";
import { StreamOptions } from "../core/options.ts";
import { Stream } from "../core/stream.ts";
import { batchExecution, StaticInputs } from "./batch-execution.ts";
import { foreachBatch, type OnBatch } from "./foreach-batch.ts";
import { type IncrementalSteps, planIncrementally } from "./incremental.ts";
import { type Query, type QueryState, runBatch } from "./micro-batch.ts";
import { StreamingQueryManager } from "./queries/manager.ts";
import type { StreamingQuery } from "./queries/query.ts";
import { emptyOutput } from "./state/advance.ts";
import type { Operator } from "./state/operator.ts";

/** A trigger has exactly one of these options. */
export interface TriggerOptions {
  /** At most one batch in each such time, such as `"10 seconds"`. */
  readonly processingTime?: string;
  /** Processes what is there when the query starts, and then ends. */
  readonly availableNow?: boolean;
}

export interface StartRequest extends Omit<SinkRequest, "schema" | "checkpoint"> {
  readonly frame: FrameActions<unknown>;
  readonly trigger: TriggerOptions;
  readonly onBatch: OnBatch | undefined;
}

function triggerOf({ availableNow, processingTime = "0 seconds" }: TriggerOptions): Trigger {
  if (availableNow) return { kind: "availableNow" };
  const intervalMs = Math.ceil(Number(microsOf(processingTime, "A trigger's processingTime")) / 1000);
  if (intervalMs < 0) fail("CANNOT_PARSE_INTERVAL", "A trigger's processingTime cannot be negative.");
  return { kind: "processingTime", intervalMs };
}

/** As in Spark, the setting names a folder with a checkpoint for each query's name. */
function checkpointOf(
  given: string | undefined,
  name: string | undefined,
  { state }: QueryExecution,
): string | undefined {
  const all = state.conf.text("spark.sql.streaming.checkpointLocation");
  if (given !== undefined) return state.driver.locate(given);
  return all === undefined || name === undefined ? undefined : child(state.driver.locate(all), name);
}

export async function startQuery(request: StartRequest, first: QueryExecution): Promise<StreamingQuery> {
  const { frame, mode, format, queryName: name, onBatch } = request;
  const { state, call } = first;
  const staticInputs = new StaticInputs();
  const tables: Map<unknown, StreamTable> = new Map();
  const operators: Operator[] = [];
  const execution = batchExecution(first, staticInputs, undefined, Date.now());
  const steps: IncrementalSteps = {
    async input(scan) {
      const provider = providerOf(scan) as UnboundedProvider;
      if (!tables.has(provider)) tables.set(provider, await provider.make(execution.formatContext));
      return { kind: "rows", output: scan.output, rows: [] };
    },
    watermark: (plan) => plan,
    stateful: async (operator) => emptyOutput(appended(operators, operator), execution),
  };
  const { plan, output } = await execution.analyze(frame.relation);
  await planIncrementally(plan, mode, steps, execution.builder);

  const [own, options] = StreamOptions.split("writeStream", request.options, ["checkpointLocation", "path"]);
  const checkpoint = checkpointOf(own.text("checkpointLocation"), name, execution);
  const sinkRequest = {
    ...request,
    path: request.path ?? own.text("path"),
    options,
    checkpoint,
    schema: schemaOf(output),
  };
  const sink =
    onBatch && format === "foreachbatch"
      ? foreachBatch(frame, onBatch, sinkRequest)
      : await (await loadFormat(format, "writeStream")).writeStream(sinkRequest, execution.formatContext);
  if (sink.needsCheckpoint && checkpoint === undefined)
    fail(
      "CHECKPOINT_LOCATION_NOT_SPECIFIED",
      `Writing ${format} needs the option checkpointLocation: a folder for this query alone.`,
    );

  const evicts =
    operators.some(({ emits }) => emits !== "all") &&
    state.conf.flag("spark.sql.streaming.noDataMicroBatches.enabled") !== false;
  const definition: StreamDefinition<QueryState> = {
    call,
    identity: {
      api: "structured",
      name,
      sink: sink.description,
      state: operators.map(({ description }) => description),
    },
    checkpoint,
    isTransient: sink.isTransient,
    trigger: triggerOf(request.trigger),
    sources: [...tables.values()].map(({ source }) => source),
    run: (batch) => placedAt(call, () => runBatch(query, batch)),
    hasWork: ({ watermarkMs, nextWatermarkMs }) => evicts && nextWatermarkMs > watermarkMs,
  };
  const stream = new Stream(state.driver, state.conf, definition as StreamDefinition);
  const query: Query = { relation: frame.relation, mode, name, execution, staticInputs, tables, sink };
  const started = await StreamingQueryManager.of(state).start(stream, name);
  if (sink.snapshot && name !== undefined)
    state.setView(viewKey([name]), { name, query: externalTable(name, sink.snapshot), database: state.database });
  return started;
}
