/** The plans that read one operator's runs. */

import { type PlanBuilder, reductionOf } from "../../../sql/optimizer/builder.ts";
import { addFilter, allOf, booleanCall } from "../../../sql/plans/conditions.ts";
import { bigintOf, type Column } from "../../../sql/plans/expr.ts";
import { joinPlans, kept, type LogicalPlan, project, selectColumns } from "../../../sql/plans/plan.ts";
import { BIGINT } from "../../../sql/types/data-type.ts";
import type { Operator } from "./operator.ts";
import { objectsOfRuns, type Run, scanOfRuns } from "./runs.ts";
import type { StateLocation } from "./state-files.ts";

/** Some rows of state, with new columns. */
export interface StateRows {
  readonly plan: LogicalPlan;
  readonly columns: readonly Column[];
}

export class StateTable {
  readonly #operator: Operator;
  readonly #location: StateLocation;
  readonly #builder: PlanBuilder;

  constructor(operator: Operator, runs: readonly Run[], location: Omit<StateLocation, "live">, builder: PlanBuilder) {
    this.#operator = operator;
    this.#builder = builder;
    this.#location = { ...location, live: objectsOfRuns(runs).map(({ name }) => name) };
  }

  /** Makes columns for the version, the expiry, the keys and the parts. */
  newColumns({ withPassing }: { readonly withPassing: boolean }): Column[] {
    const { keys, parts, passing } = this.#operator;
    const own = [...parts, ...(withPassing && passing ? [passing] : [])].flatMap(({ reductions }) => reductions);
    const first = ["version", "expiry"].map((text) => ({ text, type: BIGINT }));
    return [...first, ...keys, ...own].map((column) => this.#builder.columnLike(column));
  }

  keysIn(columns: readonly Column[]): Column[] {
    return columns.slice(2, 2 + this.#operator.keys.length);
  }

  /** Reads every version of the rows whose expiry is after `afterMs`, and at most `untilMs`. */
  expiring(runs: readonly Run[], afterMs: number, untilMs = Infinity): StateRows {
    const columns = this.newColumns({ withPassing: false });
    const some = runs.filter(({ earliest, latest }) => latest > afterMs && earliest <= untilMs);
    const bounds = [booleanCall(">", columns[1] as Column, bigintOf(afterMs))];
    if (untilMs < Infinity) bounds.push(booleanCall("<=", columns[1] as Column, bigintOf(untilMs)));
    return { columns, plan: addFilter(scanOfRuns(some, columns, this.#location), bounds) };
  }

  ofVersion(runs: readonly Run[], version: number): StateRows {
    const columns = this.newColumns({ withPassing: true });
    const isOfIt = booleanCall("=", columns[0] as Column, bigintOf(version));
    return { columns, plan: addFilter(scanOfRuns(runs, columns, this.#location), [isOfIt]) };
  }

  withKeysOf({ plan, columns }: StateRows, other: StateRows): StateRows {
    const others = this.keysIn(other.columns);
    const tests = this.keysIn(columns).map((key, index) =>
      this.#builder.site.call("<=>", key, others[index] as Column),
    );
    return { columns, plan: joinPlans("semi", plan, other.plan, allOf(tests)) };
  }

  union(all: readonly StateRows[]): StateRows {
    const { columns: first } = all[0] as StateRows;
    const inputs = all.map(({ plan, columns }) => selectColumns(plan, columns));
    const columns = first.map((column) => this.#builder.columnLike(column));
    return { columns, plan: { kind: "setOperation", operator: "union", isAll: true, inputs, output: columns } };
  }

  /** Keeps, for each key, the row with the highest version. */
  latest({ plan, columns }: StateRows): StateRows {
    const keys = this.keysIn(columns);
    const version = columns[0] as Column;
    const picked = columns.map((column) =>
      keys.includes(column)
        ? kept(column)
        : this.#builder.computed(reductionOf("arg_max_null", [column, version], column.type)),
    );
    const grouped: LogicalPlan = {
      kind: "aggregate",
      input: plan,
      keys,
      columns: picked.filter(({ column }) => !keys.includes(column)),
    };
    const own = picked.map(({ column }) => column);
    // The filter is for an operator without keys, whose aggregation gives a group even where there is no row.
    return {
      columns: own,
      plan: project(addFilter(grouped, [booleanCall("isnotnull", own[0] as Column)]), own.map(kept)),
    };
  }
}
