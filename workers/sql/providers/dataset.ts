/** Tables whose rows come from JavaScript: from an RDD, a script or the program itself. */

import type { Dataset } from "../../rdd/plans/dataset.ts";
import { fromArray } from "../../rdd/plans/sources.ts";
import type { ScanPartitions, TableProvider } from "../connector/table.ts";
import type { Scan } from "../plans/plan.ts";
import { ordinalsOf } from "../plans/plan.ts";
import type { Values } from "../types/value.ts";
import { readingRows } from "./tasks.ts";

export const partitionsOfDataset = (
  { size, split, compute }: Dataset<Values>,
  scan: Pick<Scan, "all" | "output">,
): ScanPartitions => ({
  reader: readingRows(
    compute,
    scan.all.map(({ type }) => type),
    ordinalsOf(scan),
  ),
  size: Math.max(1, size),
  pieces: (partition, reads) => (partition < size ? [split(partition, reads)] : []),
});

/** Makes a table of a dataset's rows. `rows` is only an estimate of their number. */
export const datasetProvider = (
  label: string,
  rows: number,
  open: () => Dataset<Values> | Promise<Dataset<Values>>,
): TableProvider => ({
  label,
  access: "opaque",
  identity: undefined,
  estimate: () => ({ rows, columns: [] }),
  open: async (scan, { isDryRun }) => partitionsOfDataset(isDryRun ? fromArray([], 1) : await open(), scan),
});
