/** Which expressions can raise an error, and so must not be computed for a row that a condition has ruled out. */

import { decimalFor } from "../types/coercion.ts";
import * as T from "../types/data-type.ts";
import type { Call, Expr } from "./expr.ts";
import { anyPart } from "./expr-walk.ts";

/** The functions that never fail. Leaving one out is safe, and only costs a needless guard. */
const INFALLIBLE_FUNCTIONS = new Set(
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

function isInfallible({ name, args, type, user }: Call): boolean {
  if (user) return false;
  if (name === "$cast") return isLossless((args[0] as Expr).type, type);
  // LIKE fails on a pattern with a misplaced escape character, so only a constant pattern without any is safe.
  if (name === "like") return args.length === 2 && args[1]?.kind === "literal" && !String(args[1].value).includes("\\");
  return INFALLIBLE_FUNCTIONS.has(name) || (["$+", "$-", "$*"].includes(name) && T.isFloating(type));
}

/**
 * Whether the expression can raise an error. Errors inside a subquery do not count, since no condition keeps it from
 * running.
 */
export const mayFail = anyPart((part) => part.kind === "call" && !isInfallible(part));
