/** The expressions of a query before analysis. See ast.ts. */

import type { Expr } from "../plans/expr.ts";
import type { UserFunction } from "../plans/user-function.ts";
import type { DataType, Metadata } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import type { Relation } from "./ast-relations.ts";

export interface Positioned {
  /** The position in the SQL text, such as "line 1, column 8". */
  readonly at?: string | undefined;
}

/** A type or a list of columns, or the SQL for one. */
export type TypeSpec = DataType | string;

export interface Order {
  readonly by: Node;
  readonly isDescending: boolean;
  readonly nullsFirst: boolean;
}

export type Bound =
  { readonly side: "current" } | { readonly side: "preceding" | "following"; readonly offset?: Node | undefined };

export interface WindowSpec {
  readonly partitionBy: readonly Node[];
  readonly orderBy: readonly Order[];
  readonly frame?: { readonly unit: "rows" | "range"; readonly start: Bound; readonly end: Bound } | undefined;
}

/** A call of a function. An operator is a call too, whose name is its symbol. */
export interface CallNode extends Positioned {
  readonly kind: "call";
  readonly name: string;
  readonly args: readonly Node[];
  readonly named?: readonly (readonly [string, Node])[] | undefined;
  readonly isDistinct?: boolean | undefined;
  readonly filter?: Node | undefined;
  readonly ignoresNulls?: boolean | undefined;
  readonly withinGroup?: readonly Order[] | undefined;
  readonly over?: WindowSpec | string | undefined;
  /** A user-defined function that is called directly, not through a registered name. */
  readonly user?: UserFunction | undefined;
}

export interface NameNode extends Positioned {
  readonly kind: "name";
  readonly parts: readonly string[];
  /** The DataFrame that the column was taken from, as in `left.col("id")`. */
  readonly of?: Relation | undefined;
}

export interface StarNode extends Positioned {
  readonly kind: "star";
  readonly qualifier: readonly string[];
  readonly except?: readonly (readonly string[])[] | undefined;
  readonly of?: Relation | undefined;
}

export interface SubqueryNode extends Positioned {
  readonly kind: "subquery";
  readonly form: "scalar" | "exists" | "in";
  readonly query: Relation;
  /** The values on the left of IN. */
  readonly operands: readonly Node[];
  /** The subquery's normalized text. GROUP BY compares it to tell whether two subqueries are the same. */
  readonly source: string;
}

export type Node =
  | (CallNode | NameNode | StarNode | SubqueryNode)
  | (Positioned &
      (
        | { readonly kind: "literal"; readonly type: DataType; readonly value: Value }
        /** A date or time literal stays text until analysis, since its value may depend on the session's zone. */
        | { readonly kind: "typedText"; readonly type: DataType; readonly text: string }
        | { readonly kind: "javaScript"; readonly value: unknown }
        | { readonly kind: "parameter"; readonly key: string | number }
        | { readonly kind: "cast"; readonly operand: Node; readonly type: TypeSpec; readonly isTry?: boolean }
        | { readonly kind: "field"; readonly operand: Node; readonly name: string }
        | { readonly kind: "lambda"; readonly params: readonly string[]; readonly body: Node }
        | {
            readonly kind: "alias";
            readonly operand: Node;
            readonly names: readonly string[];
            readonly metadata?: Metadata;
          }
        | { readonly kind: "order"; readonly order: Order }
        | { readonly kind: "sql"; readonly text: string }
        | { readonly kind: "resolved"; readonly expr: Expr }
        /**
         * Stands for one call of the aggregate `name` for each of `columns`, or for each numeric column if that is
         * empty.
         */
        | { readonly kind: "eachNumber"; readonly name: string; readonly columns: readonly string[] }
        /**
         * Stands for `value` if the input has the column `name`, and else for `otherwise`. If both the column and
         * `otherwise` are missing, `withColumns` adds no column.
         */
        | { readonly kind: "ifColumnExists"; readonly name: string; readonly value: Node; readonly otherwise?: Node }
      ));
