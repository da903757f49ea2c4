import { Decimal, signOfDifference } from "../../engine/values/decimal.ts";
import { type Call, check, misuse, shown } from "../common/arguments.ts";

/** Negative if `a` comes first, positive if `b` does, and 0 for a tie. */
export type Comparator<K> = (a: K, b: K) => number;

export interface Ordering<K = never> {
  readonly call: Call;
  readonly ascending: boolean;
  readonly comparator?: Comparator<K> | undefined;
  /** Applied to keys before they are compared. */
  readonly keyfunc?: ((key: never) => unknown) | undefined;
}

const isNumeric = (value: unknown): value is number => typeof value === "number" || typeof value === "bigint";

function compareDecimals(a: unknown, b: unknown): number {
  const sign = signOfDifference(a, b);
  return Number.isNaN(sign) ? Number(Number.isNaN(a)) - Number(Number.isNaN(b)) : sign;
}

/** As in Spark SQL, null comes first and NaN last. Values of different types have no order. */
function compareNaturally(a: unknown, b: unknown, call: Call): number {
  if (typeof a === "string" && typeof b === "string") return a < b ? -1 : a === b ? 0 : 1;
  if (isNumeric(a) && isNumeric(b)) return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  const lacksA = a === null || a === undefined;
  const lacksB = b === null || b === undefined;
  if (lacksA || lacksB) return Number(lacksB) - Number(lacksA);
  if ((a instanceof Decimal || b instanceof Decimal) && [a, b].every((one) => one instanceof Decimal || isNumeric(one)))
    return compareDecimals(a, b);
  if (Array.isArray(a) && Array.isArray(b)) {
    for (let place = 0; place < a.length && place < b.length; place++) {
      const order = compareNaturally(a[place], b[place], call);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  }
  if (typeof a === "boolean" && typeof b === "boolean") return Number(a) - Number(b);
  if (a instanceof Date && b instanceof Date) return compareNaturally(a.getTime(), b.getTime(), call);
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
  throw misuse(
    call,
    `cannot order ${shown(a)} and ${shown(b)}. Order by numbers, strings, dates or arrays of them, or give a comparator.`,
    "NOT_COMPARABLE",
  );
}

export function comparatorOf({ call, ascending, comparator, keyfunc }: Ordering): Comparator<unknown> {
  const checked = (a: unknown, b: unknown): number => {
    const order: unknown = comparator?.(a as never, b as never);
    if (order instanceof Decimal) return order.compareTo(0);
    if (typeof order !== "number" || Number.isNaN(order))
      check(call, false, "its comparator to return a number", order);
    return order as number;
  };
  const plain: Comparator<unknown> = comparator ? checked : (a, b) => compareNaturally(a, b, call);
  const keyed: Comparator<unknown> = keyfunc ? (a, b) => plain(keyfunc(a as never), keyfunc(b as never)) : plain;
  return ascending ? keyed : (a, b) => keyed(b, a);
}
