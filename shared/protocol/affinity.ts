/**
 * A task that reads an object prefers the worker that is likely to have it in its cache. No one keeps a list of what is
 * cached: the data falls into one of a few groups by its hash, and each group has a home among the workers.
 */
import { hash } from "node:crypto";

/** The scheduler keeps a span of tasks for each group, so there are not many. */
const GROUPS = 64;
const PREFIX = "data:";

const numberOf = (text: string): number => hash("sha1", text, "buffer").readUInt32BE();

/** What a task names in place of a worker's id. */
export const affinityOf = (key: string): string => PREFIX + (numberOf(key) % GROUPS);

export const isAffinity = (prefer: string): boolean => prefer.startsWith(PREFIX);

/**
 * A group's home is the worker of the highest rank. With this rendezvous hashing, a worker that joins or leaves takes or
 * gives up only its own share of the groups.
 */
export const rankOf = (affinity: string, workerId: string): number => numberOf(`${affinity} ${workerId}`);
