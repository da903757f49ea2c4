import type { AppRecord } from "../../shared/protocol/app-record.ts";
import type { Resources } from "../../shared/protocol/queue.ts";
import { queuePath, ROOT_QUEUE } from "../../shared/protocol/queue-tree.ts";
import { driverShareOf } from "../scheduler/core/queues.ts";
import { type Claims, demandOf, noDemand, sumOf } from "./demand.ts";

/** Drivers may hold only a share of the workers' memory, though each queue may always have one. */
function memoryForDrivers(apps: readonly AppRecord[], limitsOf: Claims["limitsOf"]): number {
  const held = new Map<string, number>();
  for (const { queue, resources } of apps)
    for (const name of queuePath(queue)) held.set(name, (held.get(name) ?? 0) + resources.driverMemoryBytes);
  const crowded = [...Map.groupBy(apps, ({ queue }) => queue)].filter(([, own]) => own.length > 1);
  const needs = crowded.flatMap(([queue]) =>
    queuePath(queue).map((name) => {
      const limits = limitsOf(name);
      return Math.min((held.get(name) ?? 0) / driverShareOf(limits, limitsOf(queue)), limits.max.memoryBytes);
    }),
  );
  return Math.ceil(Math.max(0, ...needs));
}

/** What the workers should offer in all, so that nothing waits for them: the figure for an autoscaler. */
export function wantedOf(claims: Claims): Resources {
  const driven = claims.apps.filter(({ state }) => state === "running");
  const pending = demandOf(claims, (app) => driven.push(app)).get(ROOT_QUEUE) ?? noDemand();
  const { cores, memoryBytes } = sumOf([pending, ...claims.apps.map(({ held }) => held)]);
  const hosted = driven.filter(({ clientMode }) => !clientMode);
  return { cores, memoryBytes: Math.max(memoryBytes, memoryForDrivers(hosted, claims.limitsOf)) };
}
