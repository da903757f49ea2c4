import { LIMITS } from "../../../shared/limits.ts";
import type { Conf } from "../../../shared/protocol/conf.ts";
import type { Producer } from "../../engine/driver/producer.ts";
import type { Output } from "../../engine/shuffle/output.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { Dataset, PartitionConsumer } from "../../rdd/plans/dataset.ts";
import { analyze } from "../analyzer/analyze.ts";
import type { AnalyzerContext, CacheKey, TableLoader } from "../analyzer/context.ts";
import { StoredCatalog } from "../catalog/catalog.ts";
import { fail } from "../common/errors.ts";
import type { Settings } from "../common/settings.ts";
import { settingsOf } from "../common/settings.ts";
import type { QueryRunner, SourceContext, WriteContext, WriteManner } from "../connector/contexts.ts";
import type { TaskWriter } from "../connector/kernel.ts";
import type { TableProvider } from "../connector/table.ts";
import { WHOLE } from "../duckdb/partitioning.ts";
import { estimateOf } from "../estimates/estimates.ts";
import { PlanBuilder } from "../optimizer/builder.ts";
import { FOLD_CONSTANTS } from "../optimizer/fold-constants.ts";
import { optimize } from "../optimizer/optimize.ts";
import type { OptimizerContext } from "../optimizer/rule.ts";
import { excludedRulesOf } from "../optimizer/rule.ts";
import type { Column } from "../plans/expr.ts";
import type { AnalyzedPlan, LogicalPlan } from "../plans/plan.ts";
import { isUnbounded } from "../plans/traits.ts";
import type { SessionState } from "../session/state.ts";
import { Cache } from "../stages/cache.ts";
import type { StageContext } from "../stages/context.ts";
import { describeStages } from "../stages/describe.ts";
import type { MaterializedStage } from "../stages/materialized-stage.ts";
import type { Relation } from "../syntax/ast.ts";
import type { DataType, StructType } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";
import type { Action } from "./execute.ts";
import { execute } from "./execute.ts";
import { evaluateOnDriver } from "./local-rows.ts";
import { openScript } from "./rdd-rows.ts";
import { SessionTableLoader } from "./table-loader.ts";

export interface ExecutionOptions {
  readonly call: Call;
  /** What the status calls the queries. The default is the call and its line. */
  readonly description?: string | undefined;
  /** A stream's batch has the settings that its query started with. */
  readonly builder?: PlanBuilder;
  /** A stream's batch reuses the static tables that earlier batches have opened. */
  readonly wrapTables?: (tables: TableLoader) => TableLoader;
}

export interface ResultTable {
  readonly schema: StructType;
  readonly rows: readonly Values[];
}

/** The batches can be read once. Each is decoded when it is reached, so its rows can be let go before the next. */
export interface ResultBatches {
  readonly schema: StructType;
  readonly batches: Iterable<readonly Values[]>;
}

export function mapBatches<Result>(batches: ResultBatches["batches"], convert: (row: Values) => Result): Result[] {
  const results: Result[] = [];
  for (const batch of batches) for (const row of batch) results.push(convert(row));
  return results;
}

/** One statement or action of a session. It makes each phase's context, and has a method for each way to run a plan. */
export class QueryExecution implements QueryRunner {
  readonly state: SessionState;
  readonly call: Call;
  readonly conf: Conf;
  readonly settings: Settings;
  readonly builder: PlanBuilder;
  readonly catalog: StoredCatalog;
  readonly tables: TableLoader;
  readonly formatContext: WriteContext;
  readonly #optimizerContext: OptimizerContext;
  readonly #stageContext: StageContext;

  constructor(state: SessionState, options: ExecutionOptions) {
    const { conf, driver } = state;
    const { call, description = `${call.name} at ${call.site}`, builder = new PlanBuilder(settingsOf(conf)) } = options;
    const context: SourceContext = { driver, call, conf, settings: builder.settings };
    this.state = state;
    this.call = call;
    this.conf = conf;
    this.settings = builder.settings;
    this.builder = builder;
    this.catalog = new StoredCatalog(driver, conf);
    const tables = new SessionTableLoader(state, this.catalog, context);
    this.tables = options.wrapTables?.(tables) ?? tables;
    this.formatContext = { ...context, runner: this, invalidateCaches: () => state.emptyCaches() };
    this.#optimizerContext = { builder, excludedRules: excludedRulesOf(conf) };
    this.#stageContext = { ...context, description, optimizer: this.#optimizerContext };
  }

  analyze(query: Relation, { ignoresCaches = false } = {}): Promise<AnalyzedPlan> {
    const context = this.#analyzerContext();
    return analyze(query, ignoresCaches ? { ...context, caches: undefined } : context);
  }

  newColumn(name: string, type: DataType): Column {
    return this.builder.columnLike({ text: name, type });
  }

  collectBatches(query: Relation | Pick<AnalyzedPlan, "plan">): Promise<ResultBatches> {
    const foldsConstants = !this.#optimizerContext.excludedRules.has(FOLD_CONSTANTS.name);
    return this.#execute<ResultBatches>(query, {
      isCollected: true,
      onDriver: (plan, schema) => {
        const rows = foldsConstants ? evaluateOnDriver(plan, this.settings) : undefined;
        return rows && { schema, batches: [rows] };
      },
      run: async (stages, last, schema) => ({ schema, batches: await stages.collect(last) }),
    });
  }

  async collectTable(query: Relation | Pick<AnalyzedPlan, "plan">): Promise<ResultTable> {
    const { schema, batches } = await this.collectBatches(query);
    return { schema, rows: mapBatches(batches, (row) => row) };
  }

  async collect(plan: LogicalPlan): Promise<readonly Values[]> {
    return (await this.collectTable({ plan })).rows;
  }

  write<Result>(plan: LogicalPlan, writer: TaskWriter<Result>, manner: WriteManner = {}): Promise<Result[]> {
    return this.#execute({ plan }, { run: (stages, last) => stages.write(last, writer, manner) });
  }

  drain<Result>(
    plan: LogicalPlan,
    consumerFor: (tasks: number) => PartitionConsumer<Values, Result>,
  ): Promise<Result[]> {
    return this.#execute(
      { plan },
      { isCollected: true, run: (stages, last) => stages.drain(last, consumerFor(last.size)) },
    );
  }

  /** Runs all stages but the last, and returns the last as the start of an RDD. */
  datasetOf(plan: LogicalPlan): Promise<Dataset<Values>> {
    return this.#execute({ plan }, { keepsStages: true, run: (stages, last) => stages.datasetOf(last) });
  }

  /** Runs all stages but the last, and returns the last as a cache whose tasks write into a scratch folder. */
  producerOf(query: Relation, writerFor: (folder: string) => TaskWriter<Output>): Promise<Producer> {
    return this.#execute(query, { keepsStages: true, run: (stages, last) => stages.producerOf(last, writerFor) });
  }

  /** Describes the stages. With `isDryRun` they are planned from estimates, and otherwise they run. */
  explain(plan: LogicalPlan, { isDryRun }: { readonly isDryRun: boolean }): Promise<string> {
    const run: Action<string>["run"] = async (stages, last) => {
      await stages.measure(last);
      return describeStages(stages.records);
    };
    return this.#execute({ plan }, { isCollected: true, isDryRun, run });
  }

  #execute<Result>(query: Relation | Pick<AnalyzedPlan, "plan">, action: Action<Result>): Promise<Result> {
    const contexts = {
      analyzer: this.#analyzerContext(),
      optimizer: this.#optimizerContext,
      stages: this.#stageContext,
    };
    return execute(query, action, contexts);
  }

  /** The context is made anew for each query, since a statement may change the session's views before it runs one. */
  #analyzerContext(): AnalyzerContext {
    const { state, conf } = this;
    return {
      settings: this.settings,
      database: state.database,
      views: state.views,
      userFunctions: state.functions,
      recursionLimit: conf.count("spark.sql.cteRecursionLevelLimit") ?? 100,
      pivotLimit: conf.count("spark.sql.pivotMaxValues") ?? LIMITS.pivotValues,
      tables: this.tables,
      caches: { has: (key) => state.caches.has(key), open: (key, plan) => this.#openCache(key, plan) },
      pipe: (lines, command) => {
        const script = { command, files: [...state.addedFiles], estimatedRows: estimateOf(lines).rows };
        return openScript({ ...script, planLines: () => this.datasetOf(lines) }, this.formatContext);
      },
      collect: (plan) => this.collect(plan),
    };
  }

  #openCache(key: CacheKey, plan: LogicalPlan): TableProvider {
    if (isUnbounded(plan)) fail("UNSUPPORTED_STREAMING_OPERATION", "A stream cannot be cached.");
    const { state } = this;
    const fill = (): Promise<MaterializedStage> =>
      this.#execute(
        { plan },
        { keepsStages: true, run: (stages, last) => stages.prepare(last, WHOLE, undefined, true) },
      );
    if (state.caches.get(key)?.isStale) state.emptyCaches([key]);
    const provider = state.caches.get(key) ?? new Cache(optimize(plan, this.#optimizerContext), fill);
    state.caches.set(key, provider);
    return provider;
  }
}
