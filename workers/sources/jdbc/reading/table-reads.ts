/** Which relations of databases a plan reads, so that an overwrite can tell whether it reads its own target. */
import type { Driver } from "../../../engine/driver/driver.ts";
import { providerOf } from "../../../sql/connector/scans.ts";
import type { TableProvider } from "../../../sql/connector/table.ts";
import type { LogicalPlan } from "../../../sql/plans/plan.ts";
import { scansOf } from "../../../sql/plans/traits.ts";
import type { Address } from "../client/address.ts";
import { isTableName } from "../client/names.ts";

export interface TableRead {
  readonly address: Address;
  readonly relation: string;
}

const byProvider = new WeakMap<TableProvider, TableRead>();
const bySession = new WeakMap<Driver, Map<string, TableRead>>();

export function recordRead(driver: Driver, provider: TableProvider, read: TableRead): void {
  const reads = bySession.get(driver) ?? new Map<string, TableRead>();
  // Any query may read any table, so one entry stands for all queries. A stream of different queries then does not fill
  // the map.
  reads.set(`${read.address.label} ${isTableName(read.relation) ? read.relation : ""}`, read);
  bySession.set(driver, reads);
  byProvider.set(provider, read);
}

/**
 * A cache, an RDD or a script does not show where its rows came from, so it may hold rows of any relation that the
 * session has read. Those relations are returned as `hidden`.
 */
export function readsOf(plan: LogicalPlan, driver: Driver): { direct: TableRead[]; hidden: TableRead[] } {
  const providers = scansOf(plan).map(providerOf);
  const hidesReads = providers.some(
    (provider) => provider.isDerived || (provider.access === "opaque" && !byProvider.has(provider)),
  );
  return {
    direct: providers.flatMap((provider) => byProvider.get(provider) ?? []),
    hidden: hidesReads ? [...(bySession.get(driver)?.values() ?? [])] : [],
  };
}
