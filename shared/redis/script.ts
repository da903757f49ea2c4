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
