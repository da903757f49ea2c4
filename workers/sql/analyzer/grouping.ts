import { fail, unsupported } from "../common/errors.ts";
import { siteOf } from "../functions/binding.ts";
import { type Column, type Expr, isAggregate, literal, type Reduction, TRUE, withText } from "../plans/expr.ts";
import { isConstant } from "../plans/expr-traits.ts";
import { rewrite } from "../plans/expr-walk.ts";
import { fingerprint } from "../plans/fingerprint.ts";
import { type ComputedColumn, extend, type LogicalPlan } from "../plans/plan.ts";
import * as T from "../types/data-type.ts";
import { PaddedKeys } from "./padded-keys.ts";
import type { Environment, Lifting } from "./scope.ts";

/**
 * An aggregation whose query is still being analyzed. Each call of `lift` may add aggregates to `plan`, as ORDER BY
 * does after the SELECT list is done.
 */
export class Grouping implements Lifting {
  readonly plan: LogicalPlan;
  /** The ids of the columns that exist after the aggregation. */
  readonly above = new Set<number>();
  /** Set if there are grouping sets. */
  readonly padding: PaddedKeys | undefined;
  readonly #env: Environment;
  readonly #keys = new Map<string, Column>();
  readonly #aggregates = new Map<string, Column>();
  readonly #computed: ComputedColumn[] = [];
  /**
   * This column exists only with grouping sets. It has a bit for each key that the row's set leaves out, and the first
   * key has the highest bit.
   */
  readonly #setBits: Column | undefined;

  constructor(
    input: LogicalPlan,
    keys: readonly Expr[],
    sets: readonly (readonly number[])[] | undefined,
    env: Environment,
  ) {
    this.#env = env;
    const distinct = [...new Map(keys.map((key) => [fingerprint(key), key])).values()];
    let computed = distinct.map(
      (key): ComputedColumn => ({
        column: env.analysis.columnLike(key.text, key),
        expr: this.#groupable(key),
      }),
    );
    let source: LogicalPlan = extend(input, computed);
    let setColumns: Column[] = [];
    // A single empty grouping set is a global aggregation, which has one group even when there are no rows.
    if (sets && (keys.length > 0 || sets.length > 1)) {
      const isIn = (set: readonly number[], key: Expr): boolean =>
        set.some((index) => fingerprint(keys[index] as Expr) === fingerprint(key));
      if (distinct.length > 63) fail("GROUPING_SIZE_LIMIT_EXCEEDED", "Grouping sets have at most 63 keys.");
      // Each row is repeated once for each set. The set's number keeps apart two sets that have the same keys.
      setColumns = [
        env.analysis.columnLike("bits", { type: T.BIGINT, nullable: false }),
        env.analysis.newColumn("set", T.INT),
      ];
      this.#setBits = setColumns[0];
      const rows = sets.map((set, number) => [
        distinct.reduce((bits, key) => 2n * bits + (isIn(set, key) ? 0n : 1n), 0n),
        number,
      ]);
      const site = siteOf("GROUP BY", env);
      computed = computed.map(({ column }, index) => ({
        column: env.analysis.columnLike(column.text, { ...column, charLength: undefined }),
        expr: site.call("when", site.call("=", this.#bit(distinct.length - 1 - index), literal(0, T.TINYINT)), column),
      }));
      const padded = computed.filter((_, index) => !sets.every((set) => isIn(set, distinct[index] as Expr)));
      this.padding = new PaddedKeys(
        padded.map(({ column }) => column),
        env,
      );
      source = extend(
        {
          kind: "join",
          type: "inner",
          left: source,
          right: { kind: "rows", output: setColumns, rows },
          condition: TRUE,
          bindings: [],
        },
        computed,
      );
    }
    for (const [index, key] of distinct.entries())
      this.#keys.set(fingerprint(key), (computed[index] as ComputedColumn).column);
    const keyColumns = [...this.#keys.values(), ...setColumns];
    for (const { id } of keyColumns) this.above.add(id);
    this.plan = { kind: "aggregate", input: source, keys: keyColumns, columns: this.#computed };
  }

  isKey(expr: Expr): boolean {
    return this.#keys.has(fingerprint(expr));
  }

  lift(expr: Expr, code: string = this.#keys.size > 0 ? "MISSING_AGGREGATION" : "MISSING_GROUP_BY"): Expr {
    return rewrite(expr, (part) => {
      const key = this.#setBits || !isConstant(part) ? this.#keys.get(fingerprint(part)) : undefined;
      if (key) return withText(key, part.text);
      if (isAggregate(part))
        return withText(
          part.name.startsWith("grouping") ? this.#groupingValue(part) : this.#aggregate(part),
          part.text,
        );
      if (part.kind !== "column" || this.above.has(part.id)) return undefined;
      return fail(
        code,
        `${part.text} is neither in GROUP BY nor inside an aggregate. Add it there, or use any_value(${part.text}).`,
      );
    });
  }

  #aggregate(reduction: Reduction): Column {
    // Counts of the same distinct values share one column, which is as exact as the strictest of them asks.
    const key = fingerprint({ ...reduction, relativeError: undefined });
    const known = this.#aggregates.get(key);
    if (known) {
      const at = this.#computed.findIndex(({ column }) => column === known);
      const earlier = this.#computed[at]?.expr as Reduction;
      if ((reduction.relativeError ?? 0) < (earlier.relativeError ?? 0))
        this.#computed[at] = { column: known, expr: reduction };
      return known;
    }
    rewrite(reduction, (part) =>
      part.kind === "column" && this.above.has(part.id)
        ? fail(
            "UNSUPPORTED_FEATURE.LATERAL_COLUMN_ALIAS_IN_AGGREGATE_FUNC",
            "An aggregate cannot use an alias of its own SELECT list.",
          )
        : undefined,
    );
    const column = this.#env.analysis.columnLike(reduction.text, reduction);
    this.#aggregates.set(key, column);
    this.#computed.push({ column, expr: reduction });
    this.above.add(column.id);
    return column;
  }

  #bit(fromLowest: number): Expr {
    const site = siteOf("grouping", this.#env);
    const masked = site.call("&", this.#setBits as Column, literal(1n << BigInt(fromLowest), T.BIGINT));
    return site.cast(site.call(">", masked, literal(0n, T.BIGINT)), T.TINYINT);
  }

  #groupingValue({ name, args }: Reduction): Expr {
    if (!this.#setBits)
      fail("UNSUPPORTED_GROUPING_EXPRESSION", `${name} can be used only with GROUPING SETS, ROLLUP or CUBE.`);
    const all = [...this.#keys.keys()];
    const keyIndexes = args.map((arg) => all.indexOf(fingerprint(arg)));
    if (name === "grouping")
      return keyIndexes[0] === -1
        ? fail("GROUPING_COLUMN_MISMATCH", `${args[0]?.text} is not in GROUP BY.`)
        : this.#bit(all.length - 1 - (keyIndexes[0] as number));
    const isWhole =
      args.length === 0 || (args.length === all.length && keyIndexes.every((index, argIndex) => index === argIndex));
    return isWhole
      ? this.#setBits
      : fail("GROUPING_ID_COLUMN_MISMATCH", "grouping_id takes no arguments, or exactly the keys of GROUP BY.");
  }

  /** Sorts the entries of a key that is a map, since maps are equal whatever the order of their entries. */
  #groupable(key: Expr): Expr {
    const hasMap = (type: T.DataType): boolean => T.holds(type, ({ kind }) => kind === "map");
    if (T.partsOf(key.type).some(hasMap)) unsupported("grouping by a value with a map inside it");
    const site = siteOf("GROUP BY", this.#env);
    return key.type.kind === "map"
      ? site.call("map_from_entries", site.call("sort_array", site.call("map_entries", key)))
      : key;
  }
}
