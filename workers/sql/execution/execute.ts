import { analyze } from "../analyzer/analyze.ts";
import type { AnalyzerContext } from "../analyzer/context.ts";
import { optimize } from "../optimizer/optimize.ts";
import type { OptimizerContext } from "../optimizer/rule.ts";
import type { AnalyzedPlan, LogicalPlan } from "../plans/plan.ts";
import { outputOf, schemaOf } from "../plans/plan.ts";
import type { StageContext } from "../stages/context.ts";
import type { Fragment } from "../stages/fragment.ts";
import { Planner } from "../stages/planner.ts";
import { Stages } from "../stages/stages.ts";
import type { Relation } from "../syntax/ast.ts";
import type { StructType } from "../types/data-type.ts";

/** What to do with the last stage of a query: collect its rows, write them, or hand them to an RDD. */
export interface Action<Result> {
  /** The rows go to the driver, so the planner may assume that they are few. */
  readonly isCollected?: boolean;
  /** No task runs, and the stages are planned from estimates. */
  readonly isDryRun?: boolean;
  /** The result reads the earlier stages' outputs later, so they are not released when the action returns. */
  readonly keepsStages?: boolean;
  /** Returns the result if the driver can compute it without a task. */
  onDriver?(plan: LogicalPlan, schema: StructType): Result | undefined;
  run(stages: Stages, lastStage: Fragment, schema: StructType): Result | Promise<Result>;
}

export interface PhaseContexts {
  readonly analyzer: AnalyzerContext;
  readonly optimizer: OptimizerContext;
  readonly stages: StageContext;
}

/** A query whose task has run out of memory is planned once more, in tasks that are this many times smaller. */
const SPLIT_FINENESS = 16;

/**
 * Takes a query through every phase: analyze, optimize, plan and run. Analysis is skipped for a plan that is already
 * analyzed.
 */
export async function execute<Result>(
  query: Relation | Pick<AnalyzedPlan, "plan">,
  action: Action<Result>,
  contexts: PhaseContexts,
): Promise<Result> {
  const { plan } = "kind" in query ? await analyze(query, contexts.analyzer) : query;
  const schema = schemaOf(outputOf(plan));
  const optimized = optimize(plan, contexts.optimizer);
  const local = action.onDriver?.(optimized, schema);
  if (local) return local;

  for (let fineness = 1; ; fineness = SPLIT_FINENESS) {
    const stages = new Stages(contexts.stages, action.isDryRun ? "estimate" : "run", fineness);
    try {
      return await stages.track(async () => {
        // The planner runs each stage but the last as it cuts it off, so that it plans the next from real sizes.
        const lastStage = await new Planner(stages).cut(optimized, action.isCollected === true);
        return action.run(stages, lastStage, schema);
      });
    } catch (error) {
      if (!stages.wantsSplit) throw error;
    } finally {
      if (!action.keepsStages || stages.wantsSplit) stages.close();
    }
  }
}
