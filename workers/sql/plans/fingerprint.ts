import { hash } from "node:crypto";
import { bottomUpFunction } from "../common/graphs.ts";
import { typeName } from "../types/data-type.ts";
import { identityOf } from "../types/value.ts";
import type { Expr, Reduction, SortKey } from "./expr.ts";
import { childrenOf } from "./expr-walk.ts";

const COMMUTATIVE = new Set(["$+", "$*", "=", "<=>", "&", "|", "^"]);
/** A longer fingerprint is replaced by its digest, so that the fingerprint of a deep expression stays short. */
const MAX_PLAIN_LENGTH = 200;

function shapeOf({ orderBy = [], over }: Reduction): unknown {
  const directions = (keys: readonly SortKey[]): boolean[] => keys.flatMap((key) => [key.isDescending, key.nullsFirst]);
  const bounds = [over?.frame?.start, over?.frame?.end].map((bound) => `${bound?.side} ${bound?.offset?.value}`);
  return [directions(orderBy), over && [over.partitionBy.length, directions(over.orderBy), over.frame?.unit, bounds]];
}

/** Returns the fields that decide what an expression means, apart from its children. */
function headOf(expr: Expr): unknown {
  switch (expr.kind) {
    case "literal":
      return expr.value === null ? null : String(identityOf(expr.value));
    case "call":
      return [expr.name, expr.overload, expr.isTry ?? false, expr.user?.id];
    case "subquery":
      return [expr.form, expr.source];
    case "reduction":
      return [expr.name, !expr.isDistinct, !expr.ignoresNulls, !expr.filter, expr.relativeError, shapeOf(expr)];
    case "lambda":
      return undefined;
    default:
      return expr.id;
  }
}

/** Returns a string that is equal for expressions that mean the same. */
export const fingerprint = bottomUpFunction(childrenOf, (expr: Expr, printOf): string => {
  const parts = childrenOf(expr).map(printOf);
  if (expr.kind === "call" && COMMUTATIVE.has(expr.name)) parts.sort();
  const print = `${expr.kind}${JSON.stringify(headOf(expr))}${typeName(expr.type)}(${parts})`;
  return print.length > MAX_PLAIN_LENGTH ? `#${hash("sha1", print)}` : print;
});
