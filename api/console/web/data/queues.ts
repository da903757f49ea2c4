import type { Queue } from "../../../../shared/protocol/queue.ts";
import { DEFAULT_QUEUE, parentQueue, queuePath, ROOT_QUEUE } from "../../../../shared/protocol/queue-tree.ts";
import { v1 } from "./api.ts";
import { useIdentity } from "./identity.ts";
import { useLive } from "./live.ts";

export function useQueueNames(): string[] {
  const { queues = [] } = useLive<{ queues: Queue[] }>(v1(["queues"])).value ?? {};
  return queues.map(({ name }) => name).filter((name) => name !== ROOT_QUEUE);
}

/** The queues that this user may submit to, the one to suggest first. */
export function useOwnQueues(): string[] {
  const { queues: allowed } = useIdentity();
  const names = useQueueNames();
  const parents = new Set(names.map(parentQueue));
  return [...new Set([DEFAULT_QUEUE, ...names])].filter(
    (name) => !parents.has(name) && (!allowed || queuePath(name).some((one) => allowed.includes(one))),
  );
}
