/** A live app's journal in Redis: the entries since its status was last stored, and the name of that snapshot. */
import type { Redis } from "ioredis";
import type { JournalEntry } from "../../shared/protocol/journal.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { script } from "../../shared/redis/script.ts";

/** `FROM-TO`: the snapshot holds the first TO entries, and was made from one that held FROM. So its name fixes its content. */
export type SnapshotName = `${number}-${number}`;

export const NO_SNAPSHOT: SnapshotName = "0-0";

export const foldedIn = (name: SnapshotName): number => Number(name.split("-")[1]);

/** For `Changes`. An app's status changes far more often than its events and log, so it has a channel of its own. */
export const statusSubject = (appId: string): string => `status:${appId}`;

const read = script<[SnapshotName, string[]] | null>(`
-- KEYS: apps, journal, its start. ARGV: app id, the snapshot that the reader began from, the entries it has had since.
if redis.call("HEXISTS", KEYS[1], ARGV[1]) == 0 then return end
local snapshot = redis.call("GET", KEYS[3]) or "${NO_SNAPSHOT}"
return { snapshot, redis.call("LRANGE", KEYS[2], snapshot == ARGV[2] and ARGV[3] or 0, -1) }`);

const advance = script<number>(`
-- KEYS: apps, journal, its start. ARGV: app id, the last snapshot, the next, the entries between them.
if redis.call("HEXISTS", KEYS[1], ARGV[1]) == 0 then return 0 end
if (redis.call("GET", KEYS[3]) or "${NO_SNAPSHOT}") ~= ARGV[2] then return 0 end
redis.call("LTRIM", KEYS[2], ARGV[4], -1)
redis.call("SET", KEYS[3], ARGV[3])
return 1`);

const keysOf = (appId: string): string[] => [KEYS.table("apps"), KEYS.journal(appId), KEYS.journalStart(appId)];

/** The entries after the first `folded`, or if there is a newer snapshot all since that. None once the app has left Redis. */
export async function readJournal(
  redis: Redis,
  appId: string,
  known: SnapshotName,
  folded: number,
): Promise<{ readonly snapshot: SnapshotName; readonly entries: JournalEntry[] } | undefined> {
  const found = await read(redis, keysOf(appId), [appId, known, folded - foldedIn(known)]);
  return found ? { snapshot: found[0], entries: found[1].map((text) => JSON.parse(text) as JournalEntry) } : undefined;
}

/** Drops the entries that `next` holds, unless someone else has got there first. */
export async function startJournalAt(
  redis: Redis,
  appId: string,
  last: SnapshotName,
  next: SnapshotName,
): Promise<boolean> {
  return (await advance(redis, keysOf(appId), [appId, last, next, foldedIn(next) - foldedIn(last)])) === 1;
}
