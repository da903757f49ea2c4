import { KindlingError } from "../../shared/errors.ts";
import { type Rights, ROLES, type Role } from "../../shared/protocol/access.ts";
import { queuePath, ROOT_QUEUE } from "../../shared/protocol/queue-tree.ts";
import { isWithin } from "../../shared/storage/location.ts";

export const forbidden = (message: string): KindlingError => new KindlingError("FORBIDDEN", message);

export const hasRole = ({ role }: Rights, least: Role): boolean => ROLES.indexOf(role) >= ROLES.indexOf(least);

export const mayUseQueue = ({ queues }: Rights, queue: string): boolean =>
  queues === undefined || queuePath(queue).some((name) => queues.includes(name));

/** Whether `held` allows everything that `needed` does. */
export function covers(held: Rights, needed: Rights): boolean {
  if (held.role === "admin") return true;
  const { user, role, queues = [ROOT_QUEUE], prefixes = [] } = needed;
  return (
    held.user === user &&
    hasRole(held, role) &&
    queues.every((queue) => mayUseQueue(held, queue)) &&
    prefixes.every((prefix) => held.prefixes?.some((own) => isWithin(own, prefix)))
  );
}

export const rightsIn = ({ user, role, queues, prefixes }: Rights): Rights => ({ user, role, queues, prefixes });
