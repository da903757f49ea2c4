/**
 * Runs one batch of a structured query: it reads the input, advances the state, writes the output, and moves the
 * watermark.
 */

import { codeOf } from "../../../shared/errors.ts";
import { BatchScope } from "../../engine/files/batch-scope.ts";
import { handleOf, providerOf, scanOf } from "../../sql/connector/scans.ts";
import type { OutputMode, StreamSink } from "../../sql/connector/stream-sink.ts";
import type { StreamTable } from "../../sql/connector/stream-table.ts";
import type { QueryExecution } from "../../sql/execution/query-execution.ts";
import { outputOf } from "../../sql/plans/plan.ts";
import type { Relation } from "../../sql/syntax/ast.ts";
import type { Batch, Outcome } from "../core/definition.ts";
import type { EventTimes } from "../core/progress.ts";
import type { StaticInputs } from "./batch-execution.ts";
import { batchExecution } from "./batch-execution.ts";
import { type IncrementalSteps, planIncrementally } from "./incremental.ts";
import { instantOf } from "./plan/event-times.ts";
import { Observations } from "./plan/observations.ts";
import { countingProvider, nestedPlanProvider } from "./plan/providers.ts";
import { type AdvanceResult, advance } from "./state/advance.ts";
import { objectsOfRuns, type Run } from "./state/runs.ts";

export interface QueryState {
  /** The watermark that the batch ran with, and the one that the next batch will run with. */
  readonly watermarkMs: number;
  readonly nextWatermarkMs: number;
  /** For each call of `withWatermark`, the latest time that it has seen, less its delay. */
  readonly marksMs: readonly number[];
  readonly operators: readonly (readonly Run[])[];
}

export interface Query {
  readonly relation: Relation;
  readonly mode: OutputMode;
  readonly name: string | undefined;

  /** The execution that started the query. */
  readonly execution: QueryExecution;
  readonly staticInputs: StaticInputs;
  /** Each stream's table, by the provider that stands for it in the plan. */
  readonly tables: ReadonlyMap<unknown, StreamTable>;
  readonly sink: StreamSink;
}

const INITIAL_STATE: QueryState = { watermarkMs: 0, nextWatermarkMs: 0, marksMs: [], operators: [] };
const CHANGED_FILE_CODES = ["PATH_NOT_FOUND", "FILE_CHANGED", "CONCURRENT_WRITE"];
const MAX_TRIES = 5;
/** The latest time that a Date can hold. */
const LATEST_MS = 8.64e15;

const iso = (ms: number): string | undefined => (Math.abs(ms) <= LATEST_MS ? new Date(ms).toISOString() : undefined);

function watermarksAfter(
  before: QueryState,
  delaysMs: readonly number[],
  observations: Observations,
  policy: string,
): Pick<QueryState, "marksMs" | "nextWatermarkMs"> & { readonly eventTime: EventTimes } {
  const times = delaysMs.map((_, index) => observations.of(`time ${index}`).flat(2));
  const marksMs = times.map((observed, index) =>
    observed.reduce((mark, ms) => Math.max(mark, ms - (delaysMs[index] as number)), before.marksMs[index] ?? 0),
  );
  if (marksMs.length === 0) return { marksMs, nextWatermarkMs: before.nextWatermarkMs, eventTime: {} };
  const min = times.flat().reduce((a, b) => Math.min(a, b), Infinity);
  const max = times.flat().reduce((a, b) => Math.max(a, b), -Infinity);
  const nextWatermarkMs = Math.max(
    before.nextWatermarkMs,
    policy === "max" ? Math.max(...marksMs) : Math.min(...marksMs),
  );
  return {
    marksMs,
    nextWatermarkMs,
    eventTime: { watermark: iso(before.nextWatermarkMs), min: iso(min), max: iso(max) },
  };
}

async function runOnce(
  query: Query,
  batch: Batch<QueryState>,
  observations: Observations,
): Promise<Outcome<QueryState>> {
  const { batchId, time, slices, objects, state: before = INITIAL_STATE } = batch;
  const tables = [...query.tables.values()];
  const execution = batchExecution(
    query.execution,
    query.staticInputs,
    `${query.name ?? "stream"}, batch ${batchId}`,
    time,
  );
  const { builder } = execution;
  const watermarkMs = before.nextWatermarkMs;
  const delaysMs: number[] = [];
  const advanced: AdvanceResult[] = [];
  const steps: IncrementalSteps = {
    async input(scan) {
      const table = query.tables.get(providerOf(scan)) as StreamTable;
      const index = tables.indexOf(table);
      const { input, records } = slices[index] ?? {};
      if (input === undefined) return { kind: "rows", output: scan.output, rows: [] };
      const provider = await table.scan(input as never, { ...execution.formatContext, objects });
      return {
        ...scan,
        table: handleOf(
          records === undefined ? countingProvider(provider, () => observations.probe(`rows ${index}`)) : provider,
        ),
      };
    },
    watermark(plan, column, delayMs) {
      const subject = `time ${delaysMs.push(delayMs) - 1}`;
      const computed = instantOf(column, builder.site);
      const watched = {
        column,
        computed,
        time: builder.columnLike(computed),
        newProbe: () => observations.probe(subject),
      };
      return scanOf(nestedPlanProvider("watermark", plan, watched), outputOf(plan));
    },
    async stateful(operator) {
      const number = advanced.length;
      const context = { execution, objects, batchId, number, previousWatermarkMs: before.watermarkMs, watermarkMs };
      const result = await advance(operator, before.operators[number] ?? [], context);
      advanced.push(result);
      return result.output;
    },
  };
  const analyzed = await execution.analyze(query.relation);
  const rows = { ...analyzed, plan: await planIncrementally(analyzed.plan, query.mode, steps, builder) };
  const outputRows = await query.sink.write(rows, batch, execution.formatContext);

  const policy = execution.state.conf.text("spark.sql.streaming.multipleWatermarkPolicy")?.toLowerCase() ?? "min";
  const { eventTime, ...marks } = watermarksAfter(before, delaysMs, observations, policy);
  const operators = advanced.map(({ runs }) => runs);
  const sum = (parts: number[][]): number => parts.flat().reduce((a, b) => a + b, 0);
  return {
    state: { watermarkMs, ...marks, operators },
    objects: operators.flatMap(objectsOfRuns),
    inputRows: tables.map((_, index) => Math.max(0, ...observations.of(`rows ${index}`).map(sum))),
    skipped: tables.map((table) => table.takeSkipped?.()),
    outputRows,
    eventTime,
    stateOperators: advanced.map(({ progress }) => progress),
  };
}

export async function runBatch(query: Query, batch: Batch<QueryState>): Promise<Outcome<QueryState>> {
  const observations = new Observations(query.execution.state.driver);
  if (query.staticInputs.areWrittenTo) query.staticInputs.clear();
  try {
    for (let tries = 1; ; tries++) {
      try {
        return await runOnce(query, { ...batch, isRetry: batch.isRetry || tries > 1 }, observations);
      } catch (error) {
        const hadStaticInputs = !query.staticInputs.isEmpty;
        query.staticInputs.clear();
        // A static table may have been overwritten since its files were listed.
        if (!hadStaticInputs || !CHANGED_FILE_CODES.includes(codeOf(error) ?? "") || tries === MAX_TRIES) throw error;
        BatchScope.current?.restart();
      }
    }
  } finally {
    observations.close();
  }
}
