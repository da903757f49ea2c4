import type { SourceContext } from "../connector/contexts.ts";
import type { OptimizerContext } from "../optimizer/rule.ts";

/** What the planner and the stages of one query need. */
export interface StageContext extends SourceContext {
  /** What the status calls the query. */
  readonly description: string;
  readonly optimizer: OptimizerContext;
}
