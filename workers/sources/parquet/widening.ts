/**
 * Decides as which types a stored column can be read, when a given schema or another file's asks for it. No such
 * conversion changes a value.
 */
import * as T from "../../sql/types/data-type.ts";
import type { StoredColumn } from "./columns.ts";

const INTEGER_DIGITS: Readonly<Partial<Record<T.Kind, number>>> = { tinyint: 3, smallint: 5, int: 10, bigint: 20 };

const isText = ({ kind }: T.DataType): boolean => kind === "string" || kind === "binary";

/** For a nested type, only the kind is checked and not the parts. */
export function isReadableAs({ type: found, element }: StoredColumn, wanted: T.DataType): boolean {
  if (wanted.kind === "decimal") {
    const { precision = Infinity, scale } =
      found.kind === "decimal" ? found : { precision: INTEGER_DIGITS[found.kind], scale: 0 };
    return wanted.scale >= scale && wanted.precision - wanted.scale >= precision - scale;
  }
  if (found.kind === wanted.kind || [T.isTimestamp, isText].some((test) => test(found) && test(wanted))) return true;
  if (found.kind === "date") return wanted.kind === "timestamp_ntz";
  if (found.kind === "float") return wanted.kind === "double";
  if (found.kind === "bigint")
    return wanted.kind === "dayTime" || (wanted.kind === "double" && element.type === "INT32");
  if (!T.isIntegral(found)) return false;
  // Hive stores TINYINT and SMALLINT as plain INT32. A value that does not fit is an error.
  return T.isIntegral(wanted) || wanted.kind === "double" || wanted.kind === "yearMonth";
}
