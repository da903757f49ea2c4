/** Which files a scan can skip without opening them. */

import { attempt } from "../../sql/common/errors.ts";
import { postOrder } from "../../sql/common/graphs.ts";
import type { Settings } from "../../sql/common/settings.ts";
import { compile } from "../../sql/functions/evaluate.ts";
import type { DataFile } from "../../sql/partition-folders/discovery.ts";
import { isCallOf } from "../../sql/plans/conditions.ts";
import type { Expr } from "../../sql/plans/expr.ts";
import { childrenOf } from "../../sql/plans/expr-walk.ts";
import type { Scan } from "../../sql/plans/plan.ts";
import type { Value } from "../../sql/types/value.ts";
import { metadataValuesOf } from "./metadata-columns.ts";
import type { FileColumn } from "./pieces.ts";

export type FileTest = (file: DataFile) => boolean;

/** Reads a value from a file's listing. It returns `undefined` if only a task knows the value. */
type Reader = (file: DataFile) => Value | undefined;

/** Returns a reader if `part` is a partition column or a field of a metadata column. */
function readerOf(part: Expr, columns: ReadonlyMap<number, FileColumn | undefined>): Reader | undefined {
  const [whole, fieldIndex] = isCallOf(part, "$field") ? part.args : [part];
  const column = whole?.kind === "column" ? columns.get(whole.id) : undefined;
  if (!column?.isConstant) return undefined;
  const { metadataKind, index } = column;
  if (!metadataKind) return fieldIndex ? undefined : ({ values }) => values[index];
  if (fieldIndex?.kind !== "literal") return undefined;
  return (file) => metadataValuesOf(metadataKind, file)[fieldIndex.value as number];
}

function compileFilter(
  filter: Expr,
  columns: ReadonlyMap<number, FileColumn | undefined>,
  settings: Settings,
): FileTest[] {
  const readers = new Map<Expr, Reader>();
  const isRead = (part: Expr): boolean => {
    const reader = readerOf(part, columns);
    if (reader) readers.set(part, reader);
    return reader !== undefined;
  };
  if (postOrder([filter], childrenOf, isRead).some(({ kind }) => kind === "column")) return [];
  const indexes = new Map([...readers.keys()].map((part, index) => [part, index]));
  const evaluate = compile(filter, settings, (part) => indexes.get(part));
  const test: FileTest = (file) => {
    const inputs = Array.from(readers.values(), (read) => read(file));
    if (inputs.includes(undefined)) return true;
    // A filter that fails is left to fail in the query, if any row reaches it there.
    return attempt(() => evaluate({ inputs: inputs as Value[], variables: [] }) === true) ?? true;
  };
  return [test];
}

/** Returns a test of whether a file passes those filters that need only its partition values and its metadata. */
export function compileFileFilter(columns: readonly FileColumn[], scan: Scan, settings: Settings): FileTest {
  const byId = new Map(scan.all.map(({ id }, index) => [id, columns[index]]));
  const tests = scan.filters.flatMap((filter) => compileFilter(filter, byId, settings));
  return (file) => tests.every((test) => test(file));
}
