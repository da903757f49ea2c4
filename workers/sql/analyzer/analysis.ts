import type { StoredTable, TableRecord } from "../catalog/records.ts";
import type { UserFunction } from "../functions/user-function.ts";
import type { Column, Expr } from "../plans/expr.ts";
import { type Plan, type Scannable, scanOf } from "../plans/plan.ts";
import type { Node, Read, Relation, Script } from "../syntax/ast.ts";
import type { DataType, StructType } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";

/** A plan without inputs, before its columns are made. */
export interface Source {
  readonly schema: StructType;
  readonly plan: (output: readonly Column[]) => Plan & { readonly output: readonly Column[] };
  /** Of files: the columns that their folders give. */
  readonly partitionedBy?: readonly string[];
}

export const sourceOf = (schema: StructType, source: Scannable): Source => ({
  schema,
  plan: (output) => scanOf(source, output),
});

/** All that analysis needs from outside. */
export interface World {
  readonly userFunctions: ReadonlyMap<string, UserFunction>;
  readonly recursionLimit: number;
  /** The most values that a pivot finds by itself. */
  readonly pivotLimit: number;
  findTable(database: string, name: string): Promise<TableRecord | undefined>;
  openSource(read: Read): Promise<Source>;
  openTable(table: StoredTable): Promise<Source>;
  openObjects(objects: Extract<Relation, { kind: "objects" }>): Promise<Source>;
  openExternal(external: Extract<Relation, { kind: "external" }>): Promise<Source>;
  /** From a plan with one column of lines, the lines that the command prints. */
  pipe(lines: Plan, script: Script): Source;
  collect(plan: Plan): Promise<readonly Values[]>;
  /** Whether a DataFrame, a view's query or a table's full name is marked for caching. */
  isCached(key: Relation | string): boolean;
  cached(key: Relation | string, plan: Plan): Source;
}

/** Thrown to stop a pass that has met something not yet loaded. */
export class Suspended {
  readonly loading: Promise<unknown>;

  constructor(loading: Promise<unknown>) {
    this.loading = loading;
  }
}

/** The parts of analysis that call each other. `E`, `S` and `R` are an environment, a scope and a resolved relation. */
export interface Passes<E, S, R> {
  relation(node: Relation, env: E): R;
  expression(node: Node, scope: S): Expr;
}

/**
 * One pass over a query. Analysis is synchronous: when it needs something from storage it is suspended, and starts
 * again once that is in `loaded`.
 */
export class AnalysisOf<E, S, R> {
  readonly world: World;
  readonly resolve: Passes<E, S, R>;
  /** Where each DataFrame of the query has been resolved, and how deep. */
  readonly frames = new Map<Relation, { readonly resolved: R; readonly depth: number }[]>();
  /** Nodes that stand for what has been resolved already. */
  readonly standIns = new Map<Relation, R>();
  readonly #loaded: Map<unknown, { readonly value: unknown } | { readonly error: unknown }>;
  #ids = 0;

  constructor(
    world: World,
    resolve: Passes<E, S, R>,
    loaded: Map<unknown, { readonly value: unknown } | { readonly error: unknown }>,
  ) {
    this.world = world;
    this.resolve = resolve;
    this.#loaded = loaded;
  }

  newId(): number {
    return this.#ids++;
  }

  newColumn(name: string, type: DataType, charLength?: number): Column {
    return { kind: "column", id: this.newId(), type, text: name, charLength };
  }

  need<T>(key: unknown, load: () => Promise<T>): T {
    const known = this.#loaded.get(key);
    if (!known)
      throw new Suspended(
        load().then(
          (value) => this.#loaded.set(key, { value }),
          (error: unknown) => this.#loaded.set(key, { error }),
        ),
      );
    if ("error" in known) throw known.error;
    return known.value as T;
  }
}
