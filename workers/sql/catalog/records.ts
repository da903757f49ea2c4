/** What the catalog stores. */

import { columnTypeOf } from "../syntax/parser.ts";
import {
  type DataType,
  type Field,
  holds,
  type Metadata,
  type StructType,
  structOf,
  typeSql,
} from "../types/data-type.ts";
import { commentOf } from "../types/ddl.ts";
import { slotsOf } from "../types/nullability.ts";
import { describedBy, type SparkType, toSparkJson } from "../types/spark-json.ts";

export interface DatabaseRecord {
  readonly name: string;
  readonly comment?: string | undefined;
}

export interface ColumnRecord {
  readonly name: string;
  /** The column's type, written as SQL. */
  readonly type: string;
  readonly isNotNull?: boolean | undefined;
  readonly comment?: string | undefined;
  /** The column's metadata, without the comment. */
  readonly metadata?: Metadata | undefined;
  /** The type in Spark's JSON, if a part of it has metadata or is never NULL. */
  readonly sparkType?: SparkType | undefined;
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
      /** The partition columns are the table's last columns, in this order. */
      readonly partitionedBy?: readonly string[] | undefined;
    }
  | {
      readonly kind: "view";
      readonly query: string;
      readonly queryDatabase: string;
      /** The name that each of `columns` had in the query when the view was made. */
      readonly queryColumns?: readonly string[] | undefined;
    }
);

export type StoredTable = TableRecord & { readonly kind: "table" };

const fieldOfRecord = ({ name, type, isNotNull, comment, metadata, sparkType }: ColumnRecord): Field => ({
  name,
  type: describedBy(columnTypeOf(type), sparkType),
  nullable: !isNotNull,
  metadata: comment === undefined ? metadata : { ...metadata, comment },
});

export const schemaOfTable = ({ columns }: TableRecord): StructType => structOf(columns.map(fieldOfRecord));

const hasDescribedParts = (type: DataType): boolean =>
  holds(type, (part) => slotsOf(part).some(({ nullable, metadata }) => nullable === false || metadata));

export function recordOfField(field: Field): ColumnRecord {
  const { name, type, nullable } = field;
  const comment = commentOf(field);
  const others = Object.entries(field.metadata ?? {}).filter(([key]) => key !== "comment" || comment === undefined);
  return {
    name,
    type: typeSql(type),
    isNotNull: nullable === false,
    comment,
    metadata: others.length > 0 ? Object.fromEntries(others) : undefined,
    sparkType: hasDescribedParts(type) ? toSparkJson(type) : undefined,
  };
}
