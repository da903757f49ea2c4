/** What the catalog stores. */
import { columnTypeOf } from "../syntax/parser.ts";
import { type StructType, structOf } from "../types/data-type.ts";

export interface DatabaseRecord {
  readonly name: string;
  readonly comment?: string | undefined;
}

export interface ColumnRecord {
  readonly name: string;
  /** As SQL. */
  readonly type: string;
  readonly isNotNull?: boolean | undefined;
  readonly comment?: string | undefined;
}

export type TableRecord = {
  readonly database: string;
  readonly name: string;
  readonly columns: readonly ColumnRecord[];
  readonly comment?: string | undefined;
  readonly properties?: Readonly<Record<string, string>> | undefined;
} /** Without `location` the table is managed: its files are in the warehouse, and go when it is dropped. */ & (
  | {
      readonly kind: "table";
      readonly format: string;
      readonly location?: string | undefined;
      readonly options?: Readonly<Record<string, string>> | undefined;
      /** They are the last columns, in this order. */
      readonly partitionedBy?: readonly string[] | undefined;
    }
  | {
      readonly kind: "view";
      readonly query: string;
      readonly queryDatabase: string;
      /** For each of `columns`, its name in the query when the view was made. */
      readonly queryColumns?: readonly string[] | undefined;
    }
);

export type StoredTable = TableRecord & { readonly kind: "table" };

export const schemaOfTable = ({ columns }: TableRecord): StructType =>
  structOf(columns.map(({ name, type }) => ({ name, type: columnTypeOf(type) })));
