/** The plans that read one operator's runs. */

import { type Builder, reductionOf } from "../../../sql/optimizer/builder.ts";
import { allOf, filtered, testOf } from "../../../sql/plans/conditions.ts";
import { bigintOf, type Column } from "../../../sql/plans/expr.ts";
import { joined, kept, type LogicalPlan, narrowed, project } from "../../../sql/plans/plan.ts";
import { BIGINT } from "../../../sql/types/data-type.ts";
import type { Operator } from "./operator.ts";
import { objectsOfRuns, type Run, scanOfRuns } from "./runs.ts";
import type { StatePlace } from "./state-files.ts";

/** Some rows of state, with new columns. */
export interface Rows {
  readonly plan: LogicalPlan;
  readonly columns: readonly Column[];
}

export class StateTable {
  readonly #operator: Operator;
  readonly #place: StatePlace;
  readonly #builder: Builder;

  constructor(operator: Operator, runs: readonly Run[], place: Omit<StatePlace, "live">, builder: Builder) {
    this.#operator = operator;
    this.#builder = builder;
    this.#place = { ...place, live: objectsOfRuns(runs).map(({ name }) => name) };
  }

  /** The version, the expiry, the keys and the parts. */
  newColumns(withPassing: boolean): Column[] {
    const { keys, parts, passing } = this.#operator;
    const own = [...parts, ...(withPassing && passing ? [passing] : [])].flatMap(({ reductions }) => reductions);
    const first = ["version", "expiry"].map((text) => ({ text, type: BIGINT }));
    return [...first, ...keys, ...own].map((column) => this.#builder.columnLike(column));
  }

  keysIn(columns: readonly Column[]): Column[] {
    return columns.slice(2, 2 + this.#operator.keys.length);
  }

  /** Every version of the rows whose expiry is after the first time, and at most the second. */
  expiring(runs: readonly Run[], afterMs: number, untilMs = Infinity): Rows {
    const columns = this.newColumns(false);
    const some = runs.filter(({ earliest, latest }) => latest > afterMs && earliest <= untilMs);
    const bounds = [testOf(">", columns[1] as Column, bigintOf(afterMs))];
    if (untilMs < Infinity) bounds.push(testOf("<=", columns[1] as Column, bigintOf(untilMs)));
    return { columns, plan: filtered(scanOfRuns(some, columns, this.#place), bounds) };
  }

  ofVersion(runs: readonly Run[], version: number): Rows {
    const columns = this.newColumns(true);
    const isOfIt = testOf("=", columns[0] as Column, bigintOf(version));
    return { columns, plan: filtered(scanOfRuns(runs, columns, this.#place), [isOfIt]) };
  }

  withKeysOf({ plan, columns }: Rows, other: Rows): Rows {
    const others = this.keysIn(other.columns);
    const tests = this.keysIn(columns).map((key, place) =>
      this.#builder.site.call("<=>", key, others[place] as Column),
    );
    return { columns, plan: joined("semi", plan, other.plan, allOf(tests)) };
  }

  union(all: readonly Rows[]): Rows {
    const { columns: first } = all[0] as Rows;
    const inputs = all.map(({ plan, columns }) => narrowed(plan, columns));
    const columns = first.map((column) => this.#builder.columnLike(column));
    return { columns, plan: { kind: "setOperation", operator: "union", isAll: true, inputs, output: columns } };
  }

  /** Of each key, the row with the highest version. */
  latest({ plan, columns }: Rows): Rows {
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
    // Without keys there is a group even where there is no row.
    return { columns: own, plan: project(filtered(grouped, [testOf("isnotnull", own[0] as Column)]), own.map(kept)) };
  }
}
