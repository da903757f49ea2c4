import { createHash } from "node:crypto";
import type { Redis } from "ioredis";

type Argument = string | number;
type Call<Result> = (redis: Redis, keys: readonly string[], args: readonly Argument[]) => Promise<Result>;

/** An atomic step in Redis. ioredis sends the text once a connection, so a call keeps its place among other commands. */
export function script<Result>(lua: string): Call<Result> {
  const name = `script${createHash("sha1").update(lua).digest("hex")}`;
  return (redis, keys, args) => {
    if (!(name in redis)) redis.defineCommand(name, { lua });
    const command = Reflect.get(redis, name) as (count: number, rest: Argument[]) => Promise<Result>;
    return command.call(redis, keys.length, [...keys, ...args]);
  };
}

/** A command and its arguments. */
export type RedisWrite = readonly Argument[];

/** Writes as the last arguments of a script: each one's length, and then its words. */
export const wordsOf = (writes: readonly RedisWrite[]): Argument[] =>
  writes.flatMap((write) => [write.length, ...write]);

/** Lua for the function that makes them, given the place of the first. */
export const APPLY_WRITES = `
local function applyWrites(at)
  while at <= #ARGV do
    local length = tonumber(ARGV[at])
    redis.call(unpack(ARGV, at + 1, at + length))
    at = at + length + 1
  end
end`;
