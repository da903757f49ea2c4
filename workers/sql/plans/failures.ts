/** Which expressions can raise an error, and so must not be computed for a row that a condition has ruled out. */

import { decimalFor } from "../types/coercion.ts";
import * as T from "../types/data-type.ts";
import type { Call, Expr } from "./expr.ts";
import { anyPart } from "./expr-walk.ts";

/** Functions that have a value for all arguments. One that is missing here is only guarded without need. */
const TOTAL = new Set(
  `= == < <= > >= <=> equal_null in and or not ! isnull isnotnull isnan $isFinite when coalesce greatest least $field
  named_struct startswith endswith contains substr substring lower upper length trim size year month day`.split(/\s+/),
);

function isLossless(from: T.DataType, to: T.DataType): boolean {
  if (!T.isNumeric(from) || !T.isNumeric(to)) return to.kind === "string";
  if (T.isFloating(from) || T.isFloating(to)) return T.isFloating(to);
  if (T.isIntegral(to)) return T.isIntegral(from) && (T.BITS[from.kind] ?? 0) <= (T.BITS[to.kind] ?? 0);
  const [narrow, wide] = [decimalFor(from), decimalFor(to)];
  return wide.scale >= narrow.scale && wide.precision - wide.scale >= narrow.precision - narrow.scale;
}

function isTotal({ name, args, type, user }: Call): boolean {
  if (user) return false;
  if (name === "$cast") return isLossless((args[0] as Expr).type, type);
  // A pattern is refused for a misplaced escape character.
  if (name === "like") return args.length === 2 && args[1]?.kind === "literal" && !String(args[1].value).includes("\\");
  return TOTAL.has(name) || (["$+", "$-", "$*"].includes(name) && T.isFloating(type));
}

/** A subquery's own errors do not count, since it is computed whatever stands before it. */
export const mayFail = anyPart((part) => part.kind === "call" && !isTotal(part));
