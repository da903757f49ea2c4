import type { Field } from "../types/data-type.ts";
import type { Node, Relation } from "./ast.ts";

type Name = readonly string[];

/** What to do when the name is taken. */
export type IfExists = "fail" | "ignore" | "replace";

export interface CreateTable {
  readonly kind: "createTable";
  readonly name: Name;
  readonly ifExists: IfExists;
  readonly columns?: readonly Field[] | undefined;
  readonly format?: string | undefined;
  readonly location?: string | undefined;
  readonly options?: Readonly<Record<string, string>> | undefined;
  readonly partitionedBy?: readonly string[] | undefined;
  readonly comment?: string | undefined;
  readonly properties?: Readonly<Record<string, string>> | undefined;
  readonly query?: Relation | undefined;
}

export interface CreateView {
  readonly kind: "createView";
  readonly name: Name;
  readonly ifExists: IfExists;
  readonly scope: "stored" | "temporary" | "global";
  readonly columns?: readonly Pick<Field, "name" | "metadata">[] | undefined;
  readonly comment?: string | undefined;
  readonly query: Relation;
  readonly text: string;
}

/** The columns of a PARTITION clause. A column has no value if it is dynamic, so that the rows supply it. */
export type PartitionSpec = readonly (readonly [name: string, value: Node | undefined])[];

export interface Insert {
  readonly kind: "insert";
  readonly name: Name;
  readonly overwrites: boolean;
  readonly partition?: PartitionSpec | undefined;
  /** Set by IF NOT EXISTS: a partition that already has files is left alone. */
  readonly keepsPartition?: boolean;
  /** These options override the table's own. */
  readonly options?: Readonly<Record<string, string>> | undefined;
  readonly columns?: readonly string[] | "byName" | undefined;
  readonly query: Relation;
}

export interface Show {
  readonly kind: "show";
  readonly what:
    | "databases"
    | "tables"
    | "views"
    | "functions"
    | "user functions"
    | "system functions"
    | "columns"
    | "partitions"
    | "create table"
    | "tblproperties";
  readonly of?: Name | undefined;
  readonly pattern?: string | undefined;
  readonly partition?: PartitionSpec | undefined;
}

/** The mode `analyze` runs the query, and shows the stages as they actually ran. */
export type ExplainMode = "simple" | "extended" | "analyze";

export type Statement =
  | (CreateTable | CreateView | Insert | Show)
  | { readonly kind: "query"; readonly query: Relation }
  | {
      readonly kind: "insertFolder";
      readonly format: string;
      readonly path: string | undefined;
      readonly options: Readonly<Record<string, string>>;
      readonly query: Relation;
    }
  | {
      readonly kind: "dropPartitions";
      readonly name: Name;
      readonly partitions: readonly PartitionSpec[];
      readonly mayBeMissing: boolean;
    }
  | { readonly kind: "explain"; readonly query: Relation; readonly mode: ExplainMode }
  | {
      readonly kind: "createDatabase";
      readonly name: Name;
      readonly ifExists: IfExists;
      readonly comment?: string | undefined;
    }
  /** `source` names an export of the program. */
  | { readonly kind: "createFunction"; readonly name: string; readonly ifExists: IfExists; readonly source: string }
  | {
      readonly kind: "drop";
      readonly what: "table" | "view" | "database" | "function";
      readonly name: Name;
      readonly mayBeMissing: boolean;
      readonly cascades?: boolean;
    }
  | { readonly kind: "truncate" | "refresh" | "use"; readonly name: Name }
  | {
      readonly kind: "describe";
      readonly what: "table" | "database" | "function";
      readonly name: Name;
      readonly isExtended: boolean;
    }
  | { readonly kind: "describeQuery"; readonly query: Relation }
  | { readonly kind: "set"; readonly key?: string | undefined; readonly value?: string | undefined }
  | { readonly kind: "reset"; readonly key: string | undefined }
  | { readonly kind: "cache"; readonly name: Name; readonly isLazy: boolean; readonly query?: Relation | undefined }
  | { readonly kind: "uncache"; readonly name: Name; readonly mayBeMissing: boolean }
  | { readonly kind: "clearCache" }
  | { readonly kind: "addFiles"; readonly paths: readonly string[] };
