/** Sorted sets of things to do, each scored with when. Any scheduler may claim what is due. */
import type { Redis } from "ioredis";
import { KEYS } from "../../shared/redis/keys.ts";
import { type RedisWrite, script } from "../../shared/redis/script.ts";

/** Gives a workflow a turn at once, if it exists. */
export const wakeWrites = (name: string): RedisWrite[] => [
  ["ZADD", KEYS.workflowsDue, "XX", 0, name],
  ["PUBLISH", KEYS.workflowsDue, ""],
];

const claim = script<[string[], string | undefined]>(`
-- KEYS: the set. ARGV: now, how many at most, their new score.
local due = redis.call("ZRANGEBYSCORE", KEYS[1], "-inf", ARGV[1], "LIMIT", 0, ARGV[2])
for _, member in ipairs(due) do redis.call("ZADD", KEYS[1], ARGV[3], member) end
return { due, redis.call("ZRANGE", KEYS[1], 0, 0, "WITHSCORES")[2] }`);

export interface Claims {
  readonly members: readonly string[];
  /** Their score now. It makes them due again should the claimant die, and by its fraction tells this claim from others. */
  readonly until: number;
  /** When the next member is due. */
  readonly nextAt: number;
}

export async function claimDue(redis: Redis, key: string, now: number, most: number, forMs: number): Promise<Claims> {
  const until = now + forMs + Math.random();
  const [members, next = "inf"] = await claim(redis, [key], [now, most, until]);
  return { members, until, nextAt: next === "inf" ? Infinity : Number(next) };
}
