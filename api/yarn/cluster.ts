/** Workers and queues as YARN's ResourceManager shows its nodes and its fair scheduler. */

import type { Queue, Resources } from "../../shared/protocol/queue.ts";
import { parentQueue, queuePath, ROOT_QUEUE } from "../../shared/protocol/queue-tree.ts";
import type { Worker } from "../../shared/protocol/worker.ts";
import type { EndedCounts } from "../apps/usage.ts";
import { limitsOf } from "../scheduler/core/queues.ts";
import type { ClusterSnapshot } from "../status/cluster-snapshot.ts";
import { noDemand, sumOf } from "../status/demand.ts";
import { fullNameOf, megabytesOf } from "./apps.ts";

export const NODE_STATES = { active: "RUNNING", draining: "DECOMMISSIONING", setAside: "UNHEALTHY" } as const;

const resourceOf = ({ cores, memoryBytes }: Resources): object => ({ memory: megabytesOf(memoryBytes), vCores: cores });

const freeOn = ({ state, capacity, used }: Worker): Resources => ({
  cores: state === "active" ? capacity.cores - used.cores : 0,
  memoryBytes: state === "active" ? capacity.memoryBytes - used.memoryBytes : 0,
});

const capacityOf = ({ workers }: ClusterSnapshot): Resources => sumOf(workers.map(({ capacity }) => capacity));

export function clusterMetricsOf(cluster: ClusterSnapshot, ended: EndedCounts): object {
  const { apps, workers, grants, demand } = cluster;
  const total = capacityOf(cluster);
  const used = sumOf(workers.map(({ used }) => used));
  const free = sumOf(workers.map(freeOn));
  const pending = demand.get(ROOT_QUEUE) ?? noDemand();
  const count = (all: readonly { readonly state: string }[], state: string): number =>
    all.filter((one) => one.state === state).length;
  return {
    appsSubmitted: apps.length + ended.succeeded + ended.failed + ended.killed,
    appsCompleted: ended.succeeded + count(apps, "succeeded"),
    appsPending: count(apps, "queued"),
    appsRunning: count(apps, "running"),
    appsFailed: ended.failed + count(apps, "failed"),
    appsKilled: ended.killed + count(apps, "killed"),
    availableMB: megabytesOf(free.memoryBytes),
    allocatedMB: megabytesOf(used.memoryBytes),
    pendingMB: megabytesOf(pending.memoryBytes),
    totalMB: megabytesOf(total.memoryBytes),
    availableVirtualCores: free.cores,
    allocatedVirtualCores: used.cores,
    pendingVirtualCores: pending.cores,
    totalVirtualCores: total.cores,
    containersAllocated: grants.length,
    containersPending: pending.grants,
    totalNodes: workers.length,
    activeNodes: count(workers, "active"),
    decommissioningNodes: count(workers, "draining"),
    unhealthyNodes: count(workers, "setAside"),
  };
}

export function nodeOf({ grants }: ClusterSnapshot, worker: Worker): object {
  const { id, host, state, capacity, used } = worker;
  const free = freeOn(worker);
  return {
    id,
    nodeHostName: host,
    state: NODE_STATES[state],
    numContainers: grants.filter(({ workerId }) => workerId === id).length,
    usedMemoryMB: megabytesOf(used.memoryBytes),
    availMemoryMB: megabytesOf(free.memoryBytes),
    usedVirtualCores: used.cores,
    availableVirtualCores: free.cores,
    usedResource: resourceOf(used),
    availableResource: resourceOf(free),
    totalResource: resourceOf(capacity),
  };
}

function queueOf(cluster: ClusterSnapshot, queue: Queue, inheritedPolicy: string): object {
  const { name, used } = queue;
  const { min, max, maxRunningApps, weight, policy = inheritedPolicy } = limitsOf(queue.settings);
  const capacity = capacityOf(cluster);
  const pending = cluster.demand.get(name) ?? noDemand();
  const children = cluster.queues.filter((other) => parentQueue(other.name) === name);
  const appIds = new Set(cluster.apps.filter((app) => queuePath(app.queue).includes(name)).map(({ id }) => id));
  return {
    queueName: fullNameOf(name),
    schedulingPolicy: policy === "fair" ? policy : policy.toUpperCase(),
    weight,
    maxApps: Math.min(maxRunningApps, 2 ** 31 - 1),
    minResources: resourceOf(min),
    maxResources: resourceOf({
      cores: Math.min(max.cores, capacity.cores),
      memoryBytes: Math.min(max.memoryBytes, capacity.memoryBytes),
    }),
    usedResources: resourceOf(used),
    demandResources: resourceOf(sumOf([used, pending])),
    clusterResources: resourceOf(capacity),
    allocatedContainers: cluster.grants.filter(({ appId }) => appIds.has(appId)).length,
    pendingContainers: pending.grants,
    ...(children.length > 0
      ? { childQueues: { queue: children.map((child) => queueOf(cluster, child, policy)) } }
      : { type: "fairSchedulerLeafQueueInfo", numActiveApps: queue.runningApps, numPendingApps: queue.pendingApps }),
  };
}

export function schedulerOf(cluster: ClusterSnapshot): object {
  return { schedulerInfo: { type: "fairScheduler", rootQueue: queueOf(cluster, cluster.queues[0] as Queue, "drf") } };
}
