/** One batch of a structured query: its input, its state, its output, and the watermark that follows from it. */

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
import type { Statics } from "./batch-execution.ts";
import { batchExecution } from "./batch-execution.ts";
import { incremental, type Steps } from "./incremental.ts";
import { instantOf } from "./plan/event-times.ts";
import { Observations } from "./plan/observations.ts";
import { nested, tallied } from "./plan/providers.ts";
import { type Advanced, advance } from "./state/advance.ts";
import { objectsOfRuns, type Run } from "./state/runs.ts";

export interface QueryState {
  /** The one that the batch ran with, and the next one's. */
  readonly watermarkMs: number;
  readonly nextWatermarkMs: number;
  /** Of each call of withWatermark: the latest time that it has seen, less its delay. */
  readonly marksMs: readonly number[];
  readonly operators: readonly (readonly Run[])[];
}

export interface Query {
  readonly relation: Relation;
  readonly mode: OutputMode;
  readonly name: string | undefined;

  /** The one that started it. */
  readonly execution: QueryExecution;
  readonly statics: Statics;
  /** By what stands for each in the plan. */
  readonly tables: ReadonlyMap<unknown, StreamTable>;
  readonly sink: StreamSink;
}

const FIRST: QueryState = { watermarkMs: 0, nextWatermarkMs: 0, marksMs: [], operators: [] };
const OF_CHANGED_FILES = ["PATH_NOT_FOUND", "FILE_CHANGED", "CONCURRENT_WRITE"];
const MOST_TRIES = 5;
/** What a Date can hold. */
const LATEST_MS = 8.64e15;

const iso = (ms: number): string | undefined => (Math.abs(ms) <= LATEST_MS ? new Date(ms).toISOString() : undefined);

function watermarksAfter(
  before: QueryState,
  delaysMs: readonly number[],
  seen: Observations,
  policy: string,
): Pick<QueryState, "marksMs" | "nextWatermarkMs"> & { readonly eventTime: EventTimes } {
  const times = delaysMs.map((_, place) => seen.of(`time ${place}`).flat(2));
  const marksMs = times.map((own, place) =>
    own.reduce((mark, ms) => Math.max(mark, ms - (delaysMs[place] as number)), before.marksMs[place] ?? 0),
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

async function runOnce(query: Query, batch: Batch<QueryState>, seen: Observations): Promise<Outcome<QueryState>> {
  const { batchId, time, slices, objects, state: before = FIRST } = batch;
  const tables = [...query.tables.values()];
  const execution = batchExecution(query.execution, query.statics, `${query.name ?? "stream"}, batch ${batchId}`, time);
  const { builder } = execution;
  const watermarkMs = before.nextWatermarkMs;
  const delaysMs: number[] = [];
  const advanced: Advanced[] = [];
  const steps: Steps = {
    async input(scan) {
      const table = query.tables.get(providerOf(scan)) as StreamTable;
      const place = tables.indexOf(table);
      const { input, records } = slices[place] ?? {};
      if (input === undefined) return { kind: "rows", output: scan.output, rows: [] };
      const source = await table.scan(input as never, { ...execution.formatContext, objects });
      return {
        ...scan,
        table: handleOf(records === undefined ? tallied(source, () => seen.probe(`rows ${place}`)) : source),
      };
    },
    watermark(plan, column, delayMs) {
      const subject = `time ${delaysMs.push(delayMs) - 1}`;
      const computed = instantOf(column, builder.site);
      const watched = { column, computed, time: builder.columnLike(computed), newProbe: () => seen.probe(subject) };
      return scanOf(nested("watermark", plan, watched), outputOf(plan));
    },
    async stateful(operator) {
      const number = advanced.length;
      const advancing = { execution, objects, batchId, number, goneMs: before.watermarkMs, watermarkMs };
      const one = await advance(operator, before.operators[number] ?? [], advancing);
      advanced.push(one);
      return one.output;
    },
  };
  const whole = await execution.analyze(query.relation);
  const rows = { ...whole, plan: await incremental(whole.plan, query.mode, steps, builder) };
  const outputRows = await query.sink.write(rows, batch, execution.formatContext);

  const policy = execution.state.conf.text("spark.sql.streaming.multipleWatermarkPolicy")?.toLowerCase() ?? "min";
  const { eventTime, ...marks } = watermarksAfter(before, delaysMs, seen, policy);
  const operators = advanced.map(({ runs }) => runs);
  const sum = (parts: number[][]): number => parts.flat().reduce((a, b) => a + b, 0);
  return {
    state: { watermarkMs, ...marks, operators },
    objects: operators.flatMap(objectsOfRuns),
    inputRows: tables.map((_, place) => Math.max(0, ...seen.of(`rows ${place}`).map(sum))),
    skipped: tables.map((table) => table.takeSkipped?.()),
    outputRows,
    eventTime,
    stateOperators: advanced.map(({ progress }) => progress),
  };
}

export async function runBatch(query: Query, batch: Batch<QueryState>): Promise<Outcome<QueryState>> {
  const seen = new Observations(query.execution.state.driver);
  if (query.statics.areWrittenTo) query.statics.clear();
  try {
    for (let tries = 1; ; tries++) {
      try {
        return await runOnce(query, { ...batch, isRetry: batch.isRetry || tries > 1 }, seen);
      } catch (error) {
        const hadStatics = !query.statics.isEmpty;
        query.statics.clear();
        // A static table may have been overwritten since its files were listed.
        if (!hadStatics || !OF_CHANGED_FILES.includes(codeOf(error) ?? "") || tries === MOST_TRIES) throw error;
        BatchScope.current?.restart();
      }
    }
  } finally {
    seen.close();
  }
}
