/** The parts of the running app that a format may use. */

import type { Conf } from "../../../shared/protocol/conf.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { PartitionConsumer } from "../../rdd/plans/dataset.ts";
import type { Settings } from "../common/settings.ts";
import type { Column } from "../plans/expr.ts";
import type { LogicalPlan } from "../plans/plan.ts";
import type { DataType } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";
import type { TaskWriter } from "./kernel.ts";

export interface SourceContext {
  readonly driver: Driver;
  /** The line of the program that has asked for the work. A job that the format runs is listed under it. */
  readonly call: Call;
  readonly conf: Conf;
  readonly settings: Settings;
}

export interface WriteContext extends SourceContext {
  readonly runner: QueryRunner;
  /** Empties the session's caches, since they may hold rows that a write has replaced. */
  invalidateCaches(): void;
}

export interface WriteManner {
  /** What a task stores counts only if its result is used. So the query may run again, cut into other tasks. */
  readonly isRepeatable?: boolean;
}

/** Optimizes, plans and runs analyzed plans. The tasks' results are in the order of their partitions. */
export interface QueryRunner {
  /** Makes a new column, for a plan that the caller builds on top of the query's plan. */
  newColumn(name: string, type: DataType): Column;
  collect(plan: LogicalPlan): Promise<readonly Values[]>;
  /** Each task of the last stage hands its query to `writer`. */
  write<Result>(plan: LogicalPlan, writer: TaskWriter<Result>, manner?: WriteManner): Promise<Result[]>;
  /** Each task of the last stage hands its rows to a consumer, which is made once the number of tasks is known. */
  drain<Result>(
    plan: LogicalPlan,
    consumerFor: (tasks: number) => PartitionConsumer<Values, Result>,
  ): Promise<Result[]>;
}
