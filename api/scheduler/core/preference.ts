/** The worker on which a span of tasks would rather run. */

import { isAffinity, rankOf } from "../../../shared/protocol/affinity.ts";
import type { Span } from "./records.ts";
import type { State, Worker } from "./state.ts";

/** The list of hosts is replaced whenever it changes. */
const homesByHosts = new WeakMap<readonly Worker[], Map<string, Worker | undefined>>();

function homeOf(hosts: readonly Worker[], affinity: string): Worker | undefined {
  const homes = homesByHosts.get(hosts) ?? new Map<string, Worker | undefined>();
  homesByHosts.set(hosts, homes);
  if (!homes.has(affinity)) {
    const ranks = hosts.map(({ id }) => rankOf(affinity, id));
    homes.set(affinity, hosts[ranks.indexOf(Math.max(...ranks))]);
  }
  return homes.get(affinity);
}

export function preferredWorker(state: State, { prefer }: Span): Worker | undefined {
  if (prefer === undefined) return undefined;
  return isAffinity(prefer) ? homeOf(state.hosts, prefer) : state.workers.get(prefer);
}
