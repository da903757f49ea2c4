/** A file's schema as a tree, in which lists and maps have one form whichever of Parquet's layouts they are stored in. */
import type { SchemaElement, SchemaTree } from "hyparquet";
import { fail, quoted } from "../../sql/common/errors.ts";
import { foldCase, type Settings } from "../../sql/common/settings.ts";
import * as T from "../../sql/types/data-type.ts";
import { annotationOf, type LeafType, leafTypeOf } from "./leaves.ts";

export interface StoredColumn extends LeafType {
  readonly name: string;
  readonly element: SchemaElement;
  readonly isOptional: boolean;
  /** The field's metadata, from the Spark schema in the file's footer. */
  readonly metadata?: T.Metadata | undefined;
  /** A list's element, a map's key and value, or a struct's fields. */
  readonly parts: readonly StoredColumn[];
  /**
   * Whether DuckDB would misread the column's type. Such a column is read through a new footer that declares it in the
   * usual way.
   */
  readonly isUnusual: boolean;
  /**
   * Describes what Spark's schema says of the column and Kindling has no type for. Such a column can be read only with
   * a schema that the user gives.
   */
  readonly lostMeaning?: string;
}

export const leavesOf = (column: StoredColumn): StoredColumn[] =>
  column.parts.length === 0 ? [column] : column.parts.flatMap(leavesOf);

export const holdsUnusual = ({ isUnusual, parts }: StoredColumn): boolean => isUnusual || parts.some(holdsUnusual);

/**
 * DuckDB follows the converted type, except for the logical types that are listed here. Times are read as plain
 * integers.
 */
function isUnusualLeaf({ converted_type: converted }: SchemaElement, { annotation, type, refusal }: LeafType): boolean {
  if (refusal !== undefined || type.kind === "time" || annotation === "BSON") return true;
  return annotation !== converted && !/^(TIMESTAMP_|UUID|FLOAT16|NULL)/.test(annotation ?? "");
}

function groupOf({ element }: SchemaTree, kind: "array" | "map" | "struct", parts: StoredColumn[]): StoredColumn {
  const [first, second] = parts.map(({ type }) => type) as [T.DataType, T.DataType];
  const type = { array: T.arrayOf(first), map: T.mapOf(first, second), struct: T.structOf(parts) }[kind];
  const isOptional = element.repetition_type === "OPTIONAL";
  return { name: element.name, element, isOptional, type, parts, annotation: undefined, isUnusual: false };
}

const withRefusal = (column: StoredColumn, refusal: string): StoredColumn => ({ ...column, refusal, isUnusual: true });

/**
 * Older writers leave out the middle one of a list's three levels. This follows the format's rules for recognizing
 * that.
 */
function listOf(node: SchemaTree, repeated: SchemaTree): StoredColumn {
  const [only, ...others] = repeated.children;
  const isElement = ["array", `${node.element.name}_tuple`].includes(repeated.element.name);
  if (!only || others.length > 0 || isElement) return groupOf(node, "array", [itemOf(repeated)]);
  return { ...groupOf(node, "array", [columnOf(only)]), isUnusual: only.element.repetition_type === "REPEATED" };
}

/** Returns a node's column, ignoring whether the node is repeated. */
function itemOf(node: SchemaTree): StoredColumn {
  const { element, children } = node;
  const [first] = children;
  if (!first) {
    const leaf = leafTypeOf(element);
    const isOptional = element.repetition_type === "OPTIONAL";
    return { ...leaf, name: element.name, element, isOptional, parts: [], isUnusual: isUnusualLeaf(element, leaf) };
  }
  const annotation = annotationOf(element);
  const isRepeated = element.repetition_type === "REPEATED";
  const holdsRepeated = children.length === 1 && first.element.repetition_type === "REPEATED";
  const isMap = annotation === "MAP" || annotation === "MAP_KEY_VALUE";
  if (holdsRepeated && (annotation === "LIST" || (isMap && first.children.length === 2))) {
    const column = isMap ? groupOf(node, "map", first.children.map(columnOf)) : listOf(node, first);
    const isUsual = !isRepeated && element.converted_type === (isMap ? "MAP" : "LIST");
    return isUsual ? column : { ...column, isUnusual: true };
  }
  const struct = groupOf(node, "struct", children.map(columnOf));
  // DuckDB takes a repeated group of one field for that field.
  if (annotation === undefined) return { ...struct, isUnusual: isRepeated && children.length === 1 };
  if (isMap && holdsRepeated && first.children.length < 2)
    return withRefusal(struct, "is a map with keys but no values");
  if (isMap || annotation === "LIST") return withRefusal(struct, `is a ${annotation} that is not laid out as one`);
  return withRefusal(struct, `has the Parquet type ${annotation}`);
}

const columnOf = (node: SchemaTree): StoredColumn =>
  node.element.repetition_type === "REPEATED" ? groupOf(node, "array", [itemOf(node)]) : itemOf(node);

export const columnsOf = (root: SchemaTree): StoredColumn[] => root.children.map(columnOf);

/** Returns the index of the column or field with this name, or -1. As in Spark, a name that matches two is an error. */
export function findColumnIndex(
  columns: readonly StoredColumn[],
  name: string,
  settings: Settings,
  file: string,
): number {
  const wanted = foldCase(settings, name);
  const fits = (column: StoredColumn): boolean => foldCase(settings, column.name) === wanted;
  const [first, last] = [columns.findIndex(fits), columns.findLastIndex(fits)];
  if (first === last) return first;
  const [one, other] = [first, last].map((index) => quoted(columns[index]?.name ?? ""));
  const advice = one === other ? "" : " Set spark.sql.caseSensitive to true to tell them apart.";
  return fail("COLUMN_ALREADY_EXISTS", `${file} has both ${one} and ${other}.${advice}`);
}
