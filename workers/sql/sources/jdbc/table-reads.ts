/** Which relations of databases a plan reads, so that an overwrite can tell whether it reads its own target. */
import type { Plan, Scannable } from "../../plans/plan.ts";
import { scansOf } from "../../plans/traits.ts";
import { Cache } from "../../stages/cache.ts";
import type { SessionState } from "../../state.ts";
import type { Address } from "./address.ts";
import { isTableName } from "./names.ts";

export interface TableRead {
  readonly address: Address;
  readonly relation: string;
}

const bySource = new WeakMap<Scannable, TableRead>();
const bySession = new WeakMap<SessionState, Map<string, TableRead>>();

export function noteRead(state: SessionState, source: Scannable, read: TableRead): void {
  const reads = bySession.get(state) ?? new Map<string, TableRead>();
  // Any query may read any table, so one stands for all, and a stream of different queries does not fill the map.
  reads.set(`${read.address.label} ${isTableName(read.relation) ? read.relation : ""}`, read);
  bySession.set(state, reads);
  bySource.set(source, read);
}

/** A cache, an RDD or a script does not show where its rows came from, so it may hold any that the session has read. */
export function readsOf(plan: Plan, state: SessionState): { direct: TableRead[]; hidden: TableRead[] } {
  const sources = scansOf(plan).map(({ source }) => source);
  const hidesReads = sources.some(
    (source) => source instanceof Cache || (source.access === "opaque" && !bySource.has(source)),
  );
  return {
    direct: sources.flatMap((source) => bySource.get(source) ?? []),
    hidden: hidesReads ? [...(bySession.get(state)?.values() ?? [])] : [],
  };
}
