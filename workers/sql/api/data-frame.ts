import { LIMITS } from "../../../shared/limits.ts";
import { callOf, check, count, optionsOf, partitionCount } from "../../rdd/common/arguments.ts";
import { rangesOf, seedOf } from "../../rdd/rows/random.ts";
import type { JoinType } from "../plans/plan.ts";
import type { Node, Relation, SetOperation } from "../syntax/ast.ts";
import { cubeSets, describedAliasNode, nameNode, rollupSets, rowCountNode, selectFrom } from "../syntax/nodes.ts";
import type { Metadata } from "../types/data-type.ts";
import { Column } from "./column.ts";
import { FrameActions, type Row, type RowSchema } from "./frame-actions.ts";
import { GroupedData } from "./grouped-data.ts";
import { DataFrameNaFunctions } from "./missing-values.ts";
import { type ColumnOrName, namedNode, nodeOfName, nodeOfSql, Operand, orderOf } from "./operands.ts";
import { drawnBetween } from "./random-split.ts";
import { importMetadata } from "./schemas.ts";

type Columns = readonly (ColumnOrName | readonly ColumnOrName[])[];
type Sorting = readonly (
  | ColumnOrName
  | readonly ColumnOrName[]
  | { readonly ascending: boolean | readonly boolean[] }
)[];

const JOIN_TYPES: ReadonlyMap<string, JoinType> = new Map(
  Object.entries({
    inner: "inner cross",
    left: "left leftouter",
    right: "right rightouter",
    full: "full outer fullouter",
    semi: "semi leftsemi",
    anti: "anti leftanti",
  }).flatMap(([type, names]) => names.split(" ").map((name) => [name, type as JoinType])),
);

const nodesOf = (cols: Columns): Node[] => cols.flat().map(nodeOfName);

/**
 * Rows with named, typed columns. Transformations are lazy, so a mistake in one is reported by the next action.
 *
 * @example
 * const totals = spark.read.parquet("orders").filter("amount > 0").groupBy("customer").agg(sum("amount").alias("total"));
 * await totals.orderBy(desc("total")).take(10);
 */
export class DataFrame<R = Row> extends FrameActions<R> {
  readonly #untyped = (relation: Relation): DataFrame => new DataFrame(this.state, relation);

  get na(): DataFrameNaFunctions {
    return new DataFrameNaFunctions(this.relation, this.#untyped);
  }

  /**
   * Returns this DataFrame's column of that name. In a join, it is distinct from the other side's column of the same
   * name.
   */
  col(name: string): Column {
    return new Column(namedNode(name, this.relation));
  }

  /**
   * Given a name, it acts like `alias`. Given a zod schema, it returns the same rows, checked and typed by that schema.
   *
   * @example
   * const people = df.as(z.object({ name: z.string(), age: z.number().nullable() }));
   */
  as(alias: string): DataFrame<R>;
  as<T>(schema: RowSchema<T>): DataFrame<T>;
  as(given: string | RowSchema<unknown>): DataFrame<unknown> {
    if (typeof given === "string") return this.alias(given);
    check(callOf("as"), typeof given?.parse === "function", "a name, or a schema with a parse method", given);
    return new DataFrame(this.state, this.relation, given);
  }

  alias(alias: string): DataFrame<R> {
    return this.over({ kind: "alias", input: this.relation, name: alias });
  }

  toDF(...cols: readonly string[]): DataFrame {
    return this.#untyped({ kind: "alias", input: this.relation, columns: cols.length > 0 ? cols : undefined });
  }

  select(...cols: Columns): DataFrame {
    return this.#untyped(selectFrom(this.relation, nodesOf(cols)));
  }

  /** Like `select`, with each item in SQL. */
  selectExpr(...exprs: readonly (string | readonly string[])[]): DataFrame {
    return this.select(exprs.flat().map((text) => new Column(nodeOfSql(text))));
  }

  /** Adds a column, or replaces the one of that name. */
  withColumn(colName: string, col: Column): DataFrame {
    return this.withColumns({ [colName]: col });
  }

  withColumns(colsMap: Readonly<Record<string, Column>>): DataFrame {
    for (const col of Object.values(colsMap))
      if (!(col instanceof Operand)) check(callOf("withColumn"), false, "a Column, such as lit(1)", col);
    return this.#untyped({
      kind: "withColumns",
      input: this.relation,
      columns: Object.entries(colsMap).map(([name, { node }]) => [name, node]),
    });
  }

  /**
   * Replaces a column's metadata.
   *
   * @example
   * orders.withMetadata("price", { comment: "In euros" });
   */
  withMetadata(columnName: string, metadata: Metadata): DataFrame<R> {
    const value = describedAliasNode(
      nameNode(columnName),
      columnName,
      importMetadata(callOf("withMetadata"), metadata),
    );
    return this.over({ kind: "withColumns", input: this.relation, columns: [[columnName, value]] });
  }

  withColumnRenamed(existing: string, name: string): DataFrame {
    return this.withColumnsRenamed({ [existing]: name });
  }

  withColumnsRenamed(colsMap: Readonly<Record<string, string>>): DataFrame {
    return this.#untyped({ kind: "renameColumns", input: this.relation, names: Object.entries(colsMap) });
  }

  drop(...cols: Columns): DataFrame {
    return this.#untyped({
      kind: "dropColumns",
      input: this.relation,
      columns: cols.flat().map((col) => (typeof col === "string" ? col : nodeOfName(col))),
    });
  }

  /** Keeps the rows for which a column, or a condition in SQL, is true. */
  filter(condition: Column | string): DataFrame<R> {
    return this.over({
      kind: "filter",
      input: this.relation,
      condition: typeof condition === "string" ? { kind: "sql", text: condition } : nodeOfName(condition),
    });
  }

  where(condition: Column | string): DataFrame<R> {
    return this.filter(condition);
  }

  distinct(): DataFrame<R> {
    return this.over({ kind: "distinct", input: this.relation });
  }

  /** Keeps one row for each distinct value of these columns, or of all columns if none are given. */
  dropDuplicates(...subset: readonly (string | readonly string[])[]): DataFrame<R> {
    if (subset.length === 0) return this.distinct();
    return this.over({ kind: "deduplicate", input: this.relation, subset: subset.flat(), isWithinWatermark: false });
  }

  /**
   * In a stream, drops a row if a duplicate came within the watermark's delay. Rows are remembered no longer than that.
   */
  dropDuplicatesWithinWatermark(...subset: readonly (string | readonly string[])[]): DataFrame<R> {
    const names = subset.length > 0 ? subset.flat() : undefined;
    return this.over({ kind: "deduplicate", input: this.relation, subset: names, isWithinWatermark: true });
  }

  /**
   * Sets how late a stream's rows may arrive. Older state is discarded. Outside a stream it does nothing.
   *
   * @example
   * events.withWatermark("time", "10 minutes").groupBy(window("time", "1 hour")).count();
   */
  withWatermark(eventTime: string, delayThreshold: string): DataFrame<R> {
    const given = [eventTime, delayThreshold];
    check(
      callOf("withWatermark"),
      given.every((one) => typeof one === "string"),
      'a name and a delay such as "10 minutes"',
      given,
    );
    return this.over({ kind: "watermark", input: this.relation, column: eventTime, delay: delayThreshold });
  }

  /** Sorts the rows. A last argument `{ ascending }` sets the direction of all columns, or of each. */
  orderBy(...cols: Sorting): DataFrame<R> {
    const last = cols.at(-1);
    const ascending = typeof last === "object" && last !== null && "ascending" in last ? last.ascending : undefined;
    const keys = (ascending === undefined ? cols : cols.slice(0, -1)).flat() as ColumnOrName[];
    return this.over({
      kind: "sort",
      input: this.relation,
      orders: keys.map((col, index) => orderOf(col, typeof ascending === "object" ? ascending[index] : ascending)),
    });
  }

  sort(...cols: Sorting): DataFrame<R> {
    return this.orderBy(...cols);
  }

  sortWithinPartitions(...cols: Sorting): DataFrame<R> {
    return this.over({ ...(this.orderBy(...cols).relation as Relation & { kind: "sort" }), isLocal: true });
  }

  limit(num: number): DataFrame<R> {
    return this.over({ kind: "limit", input: this.relation, limit: rowCountNode(count(callOf("limit"), "num", num)) });
  }

  offset(num: number): DataFrame<R> {
    return this.over({
      kind: "limit",
      input: this.relation,
      offset: rowCountNode(count(callOf("offset"), "num", num)),
    });
  }

  /** Keeps each row with the probability `fraction`. */
  sample(fraction: number, seed?: number | { readonly seed?: number }): DataFrame<R> {
    const call = callOf("sample");
    check(call, typeof fraction === "number", "a fraction", fraction);
    return this.over({
      kind: "sample",
      input: this.relation,
      from: 0,
      to: fraction,
      seed: seedOf(call, optionsOf<{ seed?: number }>(call, { seed }).seed),
    });
  }

  /**
   * Splits the rows at random. Each goes to exactly one part, even if their order and partitions vary between runs.
   *
   * @example
   * const [training, test] = rows.randomSplit([0.8, 0.2], 42);
   */
  randomSplit<const Weights extends readonly number[]>(
    weights: Weights,
    seed?: number | { readonly seed?: number },
  ): { -readonly [Index in keyof Weights]: DataFrame<R> } {
    const call = callOf("randomSplit");
    const ranges = rangesOf(call, weights);
    const chosen = seedOf(call, optionsOf<{ seed?: number }>(call, { seed }).seed);
    return ranges.map(([from, to]) => this.over(drawnBetween(this.relation, chosen, from, to))) as never;
  }

  /**
   * Shuffles the rows into a number of partitions: evenly, or so that rows with equal values in some columns are together.
   *
   * @example
   * await orders.repartition("day").write.partitionBy("day").parquet(path); // one file for each day
   */
  repartition(...cols: readonly (number | ColumnOrName)[]): DataFrame<R> {
    return this.over({
      kind: "distribute",
      input: this.relation,
      count: partitionCount(
        callOf("repartition"),
        cols.find((col) => typeof col === "number"),
      ),
      by: nodesOf(cols.filter((col) => typeof col !== "number")),
    });
  }

  /** Merges partitions without a shuffle. After `coalesce(1)`, a write makes one file. */
  coalesce(numPartitions: number): DataFrame<R> {
    const most = partitionCount(callOf("coalesce"), numPartitions ?? 0);
    return this.over({ kind: "distribute", input: this.relation, count: most, by: [], isCoalesce: true });
  }

  hint(_name: string, ..._parameters: readonly unknown[]): DataFrame<R> {
    return this;
  }

  /**
   * Joins two DataFrames. `on` is a condition, or the names of columns that both have, which then appear once.
   *
   * @example
   * orders.join(customers, orders.col("customer").equalTo(customers.col("id")), "left");
   */
  join(
    other: DataFrame<unknown>,
    ...rest: [on?: Column | string | readonly string[] | readonly Column[] | null, how?: string]
  ): DataFrame {
    const call = callOf("join");
    const [on, how = "inner"] = rest;
    check(
      call,
      on !== undefined || rest.length === 0 || how === "cross",
      "a condition or names of columns, or null for none",
      on,
    );
    const type = JOIN_TYPES.get(String(how).toLowerCase().replaceAll("_", ""));
    check(call, type !== undefined, "how to be inner, cross, left, right, full, semi or anti", how);
    const parts: readonly (Column | string)[] = [on ?? []].flat();
    const using = parts.length > 0 && parts.every((part) => typeof part === "string") ? (parts as string[]) : undefined;
    const conditions = using ? [] : nodesOf(parts);
    const condition: Node | undefined =
      conditions.length > 1 ? { kind: "call", name: "and", args: conditions } : conditions[0];
    return this.#untyped({
      kind: "join",
      type: type as JoinType,
      left: this.relation,
      right: this.#relationOf(other),
      using,
      on: condition,
    });
  }

  crossJoin(other: DataFrame<unknown>): DataFrame {
    return this.join(other);
  }

  /** Appends the rows of `other`. It matches columns by position, and keeps duplicates. */
  union(other: DataFrame<unknown>): DataFrame<R> {
    return this.#combined(other, { operator: "union", isAll: true });
  }

  unionAll(other: DataFrame<unknown>): DataFrame<R> {
    return this.union(other);
  }

  unionByName(
    other: DataFrame<unknown>,
    allowMissingColumns: boolean | { readonly allowMissingColumns?: boolean } = false,
  ): DataFrame<R> {
    const allows = optionsOf<{ allowMissingColumns?: boolean }>(callOf("unionByName"), {
      allowMissingColumns,
    }).allowMissingColumns;
    return this.#combined(other, { operator: "union", isAll: true, byName: allows ? "allowMissing" : "strict" });
  }

  intersect(other: DataFrame<unknown>): DataFrame<R> {
    return this.#combined(other, { operator: "intersect", isAll: false });
  }

  intersectAll(other: DataFrame<unknown>): DataFrame<R> {
    return this.#combined(other, { operator: "intersect", isAll: true });
  }

  /** Returns the distinct rows that `other` lacks. */
  subtract(other: DataFrame<unknown>): DataFrame<R> {
    return this.#combined(other, { operator: "except", isAll: false });
  }

  exceptAll(other: DataFrame<unknown>): DataFrame<R> {
    return this.#combined(other, { operator: "except", isAll: true });
  }

  groupBy(...cols: Columns): GroupedData {
    return new GroupedData({ input: this.relation, keys: nodesOf(cols) }, this.#untyped);
  }

  rollup(...cols: Columns): GroupedData {
    const keys = nodesOf(cols);
    return new GroupedData(
      { input: this.relation, keys, sets: rollupSets(keys.map((_, index) => [index])) },
      this.#untyped,
    );
  }

  cube(...cols: Columns): GroupedData {
    const keys = nodesOf(cols);
    check(
      callOf("cube"),
      2 ** keys.length <= LIMITS.groupingSets,
      `at most ${Math.log2(LIMITS.groupingSets)} columns`,
      keys.length,
    );
    return new GroupedData(
      { input: this.relation, keys, sets: cubeSets(keys.map((_, index) => [index])) },
      this.#untyped,
    );
  }

  agg(...exprs: readonly (Column | Readonly<Record<string, string>>)[]): DataFrame {
    return this.groupBy().agg(...exprs);
  }

  /** Turns the `values` columns into rows. If `values` is null, those are all the columns except `ids`. */
  unpivot(
    ids: Columns[number],
    values: Columns[number] | null,
    variableColumnName: string,
    valueColumnName: string,
  ): DataFrame {
    const groups = values === null ? undefined : nodesOf([values]).map((node) => ({ columns: [node] }));
    return this.#untyped({
      kind: "unpivot",
      input: this.relation,
      kept: nodesOf([ids]),
      groups,
      nameColumn: variableColumnName,
      valueColumns: [valueColumnName],
      includesNulls: true,
    });
  }

  /**
   * Computes the count, mean, standard deviation, minimum and maximum of these columns, or of all numeric and string
   * ones.
   */
  describe(...cols: readonly (string | readonly string[])[]): DataFrame {
    const subset = cols.length > 0 ? cols.flat() : undefined;
    const statistics = ["count", "mean", "stddev", "min", "max"];
    return this.#untyped({ kind: "summary", input: this.relation, subset, statistics });
  }

  /** Like `describe`, for the statistics that you name, such as "mean" and "75%". */
  summary(...statistics: readonly string[]): DataFrame {
    const chosen = statistics.length > 0 ? statistics : "count mean stddev min 25% 50% 75% max".split(" ");
    return this.#untyped({ kind: "summary", input: this.relation, subset: undefined, statistics: chosen });
  }

  transform<Args extends unknown[], T>(func: (df: this, ...args: Args) => T, ...args: Args): T {
    return func(this, ...args);
  }

  /** @internal */
  over(relation: Relation): DataFrame<R> {
    return new DataFrame(this.state, relation, this.rowSchema);
  }

  #relationOf(other: DataFrame<unknown>): Relation {
    if (!((other as unknown) instanceof DataFrame)) check(callOf("A DataFrame"), false, "another DataFrame", other);
    return other.relation;
  }

  #combined(other: DataFrame<unknown>, how: Pick<SetOperation, "operator" | "isAll" | "byName">): DataFrame<R> {
    const own = this.relation;
    // A long run of unions stays one node.
    const isRun =
      own.kind === "setOperation" &&
      [own, how].every(({ operator, isAll, byName }) => operator === "union" && isAll && !byName) &&
      !this.state.caches.has(own);
    return this.over({
      kind: "setOperation",
      ...how,
      inputs: [...(isRun ? own.inputs : [own]), this.#relationOf(other)],
    });
  }
}
