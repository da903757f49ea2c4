/** Links the scans of a plan, which are plain data, to their providers and partitions. See plans/handles.ts. */

import type { Column } from "../plans/expr.ts";
import { Handles } from "../plans/handles.ts";
import type { Scan, TableHandle } from "../plans/plan.ts";
import type { ScanPartitions, TableProvider } from "./table.ts";

const providers = new Handles<TableHandle, TableProvider>();
const opened = new Handles<NonNullable<Scan["opened"]>, ScanPartitions>();

export function handleOf(provider: TableProvider): TableHandle {
  const { label, access, isRemote, isUnbounded, identity } = provider;
  return providers.create({ label, access, isRemote, isUnbounded, identity }, provider);
}

/** Builds a scan of all the table's columns, without filters. */
export const scanOf = (provider: TableProvider, columns: readonly Column[]): Scan => ({
  kind: "scan",
  table: handleOf(provider),
  all: columns,
  output: columns,
  filters: [],
});

export const providerOf = (scan: Scan): TableProvider => providers.resolve(scan.table);

export const describeScan = (scan: Scan): string | undefined => providerOf(scan).describe?.(scan);

export const withScanPartitions = (scan: Scan, partitions: ScanPartitions): Scan => ({
  ...scan,
  opened: opened.create({ partitionCount: partitions.size }, partitions),
});

/** Returns a scan's partitions. The planner must already have made the scan part of a stage. */
export function getScanPartitions(scan: Scan): ScanPartitions {
  if (!scan.opened) throw new Error(`The scan of ${scan.table.label} is not part of a stage`);
  return opened.resolve(scan.opened);
}
