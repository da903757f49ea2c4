import type { Bound, WindowSpec as Spec } from "../syntax/ast.ts";
import { type ColumnOrName, nodeOfName, orderOf } from "./operands.ts";

function boundOf(offset: number): Bound {
  if (offset === 0) return { side: "current" };
  const distance = Math.abs(offset);
  return {
    side: offset < 0 ? "preceding" : "following",
    offset: distance > Number.MAX_SAFE_INTEGER ? undefined : { kind: "javaScript", value: distance },
  };
}

/** Describes which rows a window function sees. Each method returns a new `WindowSpec`. */
export class WindowSpec {
  /** @internal */
  readonly spec: Spec;

  /** @internal */
  constructor(spec: Spec) {
    this.spec = spec;
  }

  partitionBy(...cols: readonly (ColumnOrName | readonly ColumnOrName[])[]): WindowSpec {
    return new WindowSpec({ ...this.spec, partitionBy: cols.flat().map(nodeOfName) });
  }

  orderBy(...cols: readonly (ColumnOrName | readonly ColumnOrName[])[]): WindowSpec {
    return new WindowSpec({ ...this.spec, orderBy: cols.flat().map((col) => orderOf(col)) });
  }

  /** Offsets count rows from the current one; those before it are negative. */
  rowsBetween(start: number, end: number): WindowSpec {
    return new WindowSpec({ ...this.spec, frame: { unit: "rows", start: boundOf(start), end: boundOf(end) } });
  }

  /** Offsets are distances from the current row's value in `orderBy`. */
  rangeBetween(start: number, end: number): WindowSpec {
    return new WindowSpec({ ...this.spec, frame: { unit: "range", start: boundOf(start), end: boundOf(end) } });
  }
}

/**
 * The empty `WindowSpec` from which others are built, with the constants for a frame's bounds.
 *
 * @example
 * sum("amount").over(Window.partitionBy("customer").orderBy("day").rowsBetween(Window.unboundedPreceding, Window.currentRow));
 */
export const Window: WindowSpec & {
  readonly unboundedPreceding: number;
  readonly unboundedFollowing: number;
  readonly currentRow: number;
} = Object.assign(new WindowSpec({ partitionBy: [], orderBy: [] }), {
  unboundedPreceding: -Infinity,
  unboundedFollowing: Infinity,
  currentRow: 0,
});
