/** The relations of a query before analysis, which are the nodes that give rows. See ast.ts. */

import type { JoinType } from "../plans/plan.ts";
import type { Field, StructType } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import type { CallNode, Node, Order, Positioned, TypeSpec, WindowSpec } from "./ast-expressions.ts";

/** A field as a program gives it, with its type as SQL. */
export interface FieldSpec extends Omit<Field, "type"> {
  readonly type: string;
}

export type SchemaSpec = TypeSpec | { readonly fields: readonly FieldSpec[] };

export interface GroupBy {
  readonly keys: readonly Node[];
  /** The grouping sets. Each is a list of indexes into `keys`. */
  readonly sets?: readonly (readonly number[])[] | undefined;
}

export interface Select extends Positioned {
  readonly kind: "select";
  readonly input: Relation;
  readonly items: readonly Node[];
  readonly groupBy?: GroupBy | undefined;
  readonly having?: Node | undefined;
  readonly windows?: ReadonlyMap<string, WindowSpec | string> | undefined;
  /** The SELECT comes from SQL text, where a number in GROUP BY is a position. */
  readonly isSql?: boolean | undefined;
}

export interface Join extends Positioned {
  readonly kind: "join";
  readonly type: JoinType;
  readonly left: Relation;
  readonly right: Relation;
  readonly on?: Node | undefined;
  readonly using?: readonly string[] | "natural" | undefined;
  readonly isLateral?: boolean | undefined;
}

export interface SetOperation extends Positioned {
  readonly kind: "setOperation";
  readonly operator: "union" | "intersect" | "except";
  readonly isAll: boolean;
  readonly inputs: readonly Relation[];
  readonly byName?: "strict" | "allowMissing" | undefined;
}

export interface Pivot extends Positioned {
  readonly kind: "pivot";
  readonly input: Relation;
  readonly aggregates: readonly Node[];
  readonly on: Node;
  /** If no values are listed, the analyzer runs a query to find the distinct values of `on`. */
  readonly values: readonly Node[] | undefined;
  /** The columns to group by. The default is every column that `on` and the aggregates do not use. */
  readonly keys?: readonly Node[] | undefined;
}

export interface Unpivot extends Positioned {
  readonly kind: "unpivot";
  readonly input: Relation;
  readonly kept?: readonly Node[] | undefined;
  /** The columns to unpivot. The default is every column that is not in `kept`. */
  readonly groups: readonly { readonly columns: readonly Node[]; readonly label?: string | undefined }[] | undefined;
  readonly nameColumn: string;
  readonly valueColumns: readonly string[];
  readonly includesNulls: boolean;
}

/** How rows are written to a script, or read from it. */
export interface RowFormat {
  readonly field: string;
  readonly nullText: string;
  readonly element?: string | undefined;
  readonly mapKey?: string | undefined;
}

export interface Script extends Positioned {
  readonly kind: "script";
  readonly input: Relation;
  readonly command: string;
  readonly output: StructType | undefined;
  readonly inFormat: RowFormat;
  readonly outFormat: RowFormat;
}

/** A read of files, of a database's table, or of any other format. */
export interface Read extends Positioned {
  readonly kind: "read";
  readonly format: string;
  readonly paths: readonly string[];
  readonly options?: Readonly<Record<string, string>> | undefined;
  readonly schema?: SchemaSpec | undefined;
  /** When a database's table is read, this has one condition for each partition, in the database's own SQL. */
  readonly predicates?: readonly string[] | undefined;
  /** Set by `readStream`. */
  readonly isStreaming?: boolean | undefined;
}

export interface Cte {
  readonly name: string;
  readonly columns: readonly string[] | undefined;
  readonly query: Relation;
}

/** The handle of something that only the session can turn into a table; see session/external-tables.ts. */
export interface ExternalHandle {
  readonly label: string;
}

/** The rows of `createDataFrame`. Without types in `schema`, they are inferred from the data. */
export interface Objects extends Positioned {
  readonly kind: "objects";
  readonly schema?: SchemaSpec | readonly string[] | undefined;
  readonly source: { readonly rows: readonly unknown[] } | { readonly rdd: ExternalHandle };
}

/** The rows that another library holds, such as a stream's batch. */
export interface External extends Positioned {
  readonly kind: "external";
  readonly table: ExternalHandle;
}

/** A column of a table that is written to. Its type has the length of a CHAR or a VARCHAR. */
export interface TargetColumn extends Field {
  /** The constant that a PARTITION clause assigns to the column. */
  readonly value?: (Node & { readonly kind: "literal" }) | undefined;
}

/**
 * The DataFrame operations whose meaning depends on their input's columns, and the similar operation that INSERT needs.
 */
export type ColumnOperation = Positioned & { readonly input: Relation } & (
    | {
        readonly kind: "withColumns";
        readonly columns: readonly (readonly [name: string, value: Node])[];
        /** If true, a name that the input already has is an error. By default the new column replaces the old one. */
        readonly refusesExisting?: boolean;
      }
    | { readonly kind: "renameColumns"; readonly names: readonly (readonly [old: string, name: string])[] }
    | { readonly kind: "dropColumns"; readonly columns: readonly (string | Node)[] }
    | { readonly kind: "watermark"; readonly column: string; readonly delay: string }
    | {
        readonly kind: "deduplicate";
        readonly subset: readonly string[] | undefined;
        readonly isWithinWatermark: boolean;
      }
    /** Keeps the rows in which at least `least` of the columns are not missing. */
    | { readonly kind: "dropMissing"; readonly subset: readonly string[] | undefined; readonly least: number | "all" }
    /** Fills the missing values in those columns whose type is of the same kind as `value`. */
    | { readonly kind: "fillMissing"; readonly subset: readonly string[] | undefined; readonly value: unknown }
    | { readonly kind: "fillColumns"; readonly values: readonly (readonly [name: string, value: Node])[] }
    | {
        readonly kind: "replaceValues";
        readonly subset: readonly string[] | undefined;
        readonly pairs: readonly (readonly [old: unknown, value: Node])[];
      }
    | {
        readonly kind: "summary";
        readonly subset: readonly string[] | undefined;
        readonly statistics: readonly string[];
      }
    /** Adds the column `name` with a number from 0 up to 1, which is the same for a row however the rows are laid out. */
    | { readonly kind: "randomDraws"; readonly seed: number; readonly name: string }
    /** Matches the input's columns to a table's, and converts the values as the table stores them. */
    | {
        readonly kind: "storeAssignment";
        readonly table: string;
        readonly targets: readonly TargetColumn[];
        /** The table's column that each input column goes to. By default, columns are matched by position. */
        readonly names: readonly string[] | "byName" | undefined;
      }
  );

export type Arguments = Readonly<Record<string, unknown>> | readonly unknown[];

/**
 * A temporary view from SQL looks up its names each time it is used. A DataFrame's names were `bound` when it was made.
 */
export interface TemporaryView {
  readonly name: string;
  readonly query: Relation;
  readonly database: string;
  readonly isFromSql?: boolean;
  /** The columns of a view that a SQL query defines, and the name that each had in the query when the view was made. */
  readonly columns?: { readonly schema: StructType; readonly queryColumns: readonly string[] } | undefined;
}

export type Relation =
  | (Select | Join | SetOperation | Pivot | Unpivot | Script | Read | Objects | External | ColumnOperation)
  | (Positioned &
      (
        | { readonly kind: "oneRow" }
        | { readonly kind: "table"; readonly name: readonly string[] }
        | { readonly kind: "values"; readonly rows: readonly (readonly Node[])[] }
        | { readonly kind: "tableFunction"; readonly call: CallNode; readonly columns?: readonly string[] | undefined }
        | { readonly kind: "rows"; readonly schema: StructType; readonly rows: readonly (readonly Value[])[] }
        | {
            readonly kind: "alias";
            readonly input: Relation;
            readonly name?: string | undefined;
            readonly columns?: readonly string[] | undefined;
          }
        | { readonly kind: "filter"; readonly input: Relation; readonly condition: Node }
        | { readonly kind: "distinct"; readonly input: Relation }
        | {
            readonly kind: "sort";
            readonly input: Relation;
            readonly orders: readonly Order[];
            readonly isSql?: boolean;
            readonly isLocal?: boolean;
          }
        | {
            readonly kind: "limit";
            readonly input: Relation;
            readonly limit?: Node | undefined;
            readonly offset?: Node | undefined;
          }
        | {
            readonly kind: "sample";
            readonly input: Relation;
            readonly from: number;
            readonly to: number;
            readonly seed?: number | undefined;
          }
        | {
            readonly kind: "distribute";
            readonly input: Relation;
            readonly by: readonly Node[];
            readonly count?: number | undefined;
            readonly isCoalesce?: boolean;
          }
        | {
            readonly kind: "with";
            readonly ctes: readonly Cte[];
            readonly isRecursive: boolean;
            readonly input: Relation;
          }
        | {
            readonly kind: "lateralView";
            readonly input: Relation;
            readonly call: CallNode;
            readonly isOuter: boolean;
            readonly name: string | undefined;
            readonly columns: readonly string[];
          }
        | {
            readonly kind: "bound";
            readonly input: Relation;
            readonly views: ReadonlyMap<string, TemporaryView>;
            readonly database: string;
            readonly args?: Arguments | undefined;
            /** The input is to be stored as the view of this name. */
            readonly asView?: string;
          }
      ));

export type RelationOf<Kind extends Relation["kind"]> = Extract<Relation, { readonly kind: Kind }>;
