/** How the core's records and commands map onto Redis. */
import type { Redis } from "ioredis";
import { LIMITS } from "../../shared/limits.ts";
import { hasEnded } from "../../shared/protocol/app-record.ts";
import { queuePath } from "../../shared/protocol/queue-tree.ts";
import { readNamedRecords, readRecords } from "../../shared/redis/connection.ts";
import { feedSubject } from "../../shared/redis/feeds.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import type { RedisWrite } from "../../shared/redis/script.ts";
import { usageWrites } from "../apps/usage.ts";
import { wakeWrites } from "../workflows/due.ts";
import type { Snapshot } from "./core/records.ts";
import type { Command } from "./core/state.ts";

/** Consistent as long as the lease is held, and if it is not, the first commit is refused. */
export async function loadSnapshot(redis: Redis): Promise<Snapshot & { commits: number }> {
  const [[commits, sequence], queues, payloads, apps, stages, grants, workers] = await Promise.all([
    redis.hmget(KEYS.platform, "commits", "sequence"),
    readNamedRecords<Snapshot["queues"][string]>(redis, KEYS.queues),
    readNamedRecords<string>(redis, KEYS.table("payloads")),
    readRecords<Snapshot["apps"][number]>(redis, KEYS.table("apps")),
    readRecords<Snapshot["stages"][number]>(redis, KEYS.table("stages")),
    readRecords<Snapshot["grants"][number]>(redis, KEYS.table("grants")),
    readRecords<Snapshot["workers"][number]>(redis, KEYS.table("workers")),
  ]);
  return { commits: Number(commits), sequence: Number(sequence), queues, payloads, apps, stages, grants, workers };
}

/** The part of a command that belongs in the fenced commit. */
export function writesFor(command: Command): RedisWrite[] {
  switch (command.kind) {
    case "save": {
      const { table, id, value } = command;
      if (value === undefined) return [["HDEL", KEYS.table(table), id]];
      const waiting = typeof value === "object" && "workflow" in value && hasEnded(value.state) && value.workflow;
      return [["HSET", KEYS.table(table), id, JSON.stringify(value)], ...(waiting ? wakeWrites(waiting.name) : [])];
    }
    case "publish":
      return [
        [
          "XADD",
          KEYS.events(command.appId),
          "MAXLEN",
          LIMITS.eventsPerApp,
          "*",
          "event",
          JSON.stringify(command.event),
        ],
        ["PUBLISH", KEYS.changed(command.appId), ""],
      ];
    case "dequeued":
      return queuePath(command.record.queue).map((queue) => ["SREM", KEYS.pending(queue), command.record.id]);
    case "forget": {
      const { id } = command.record;
      return [
        [
          "DEL",
          KEYS.log(id),
          KEYS.logTotals(id),
          KEYS.events(id),
          KEYS.journal(id),
          KEYS.journalStart(id),
          KEYS.feeds(id),
          KEYS.clientOrders(id),
          KEYS.questions(id),
          KEYS.answers(id),
        ],
        ["PUBLISH", KEYS.changed(id), ""],
        ["PUBLISH", KEYS.changed(feedSubject(id)), ""],
        ...usageWrites(command.record),
      ];
    }
    case "note":
    case "order":
    case "archive":
    case "dropWorker":
    case "sweep":
      return [];
  }
}
