/** Rows that JavaScript makes: an RDD's, a script's or the program's own. */
import type { Dataset } from "../../rdd/plans/dataset.ts";
import { fromArray } from "../../rdd/plans/sources.ts";
import type { Feed } from "../plans/feed.ts";
import { placesOf, type Scan, type Scannable } from "../plans/plan.ts";
import type { Values } from "../types/value.ts";

export const feedOfRows = ({ size, split, compute }: Dataset<Values>, scan: Pick<Scan, "all" | "output">): Feed => ({
  reading: { kind: "rows", compute, types: scan.all.map(({ type }) => type), places: placesOf(scan) },
  size: Math.max(1, size),
  pieces: (partition, reads) => (partition < size ? [split(partition, reads)] : []),
});

/** `rows` is a guess. */
export const datasetSource = (
  label: string,
  rows: number,
  open: () => Dataset<Values> | Promise<Dataset<Values>>,
): Scannable => ({
  label,
  access: "opaque",
  identity: undefined,
  estimate: () => ({ rows, columns: [] }),
  open: async (scan, _slots, isDry) => feedOfRows(isDry ? fromArray([], 1) : await open(), scan),
});
