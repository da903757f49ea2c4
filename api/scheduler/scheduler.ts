/** The shell around the core: it holds the lease, feeds the inbox in, commits what comes out, and only then acts. */

import type { Redis } from "ioredis";
import { pause, within } from "../../shared/async.ts";
import { messageOf } from "../../shared/errors.ts";
import { offerMetrics } from "../../shared/metrics.ts";
import { randomId } from "../../shared/protocol/ids.ts";
import type { InboxMessage } from "../../shared/protocol/messages.ts";
import { connectRedis, FAIL_FAST, whenReady } from "../../shared/redis/connection.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { joinPlatform, type Role, type RoleSettings } from "../../shared/redis/platform.ts";
import { logCommand } from "./command-log.ts";
import { restore } from "./core/restore.ts";
import type { Command, Event, State } from "./core/state.ts";
import { step } from "./core/step.ts";
import { Dispatcher } from "./dispatcher.ts";
import { SchedulerFigures } from "./figures.ts";
import { Janitor } from "./janitor.ts";
import { JournalWriter } from "./journal-writer.ts";
import { acquireLease, commitFenced, LEASE_MS, releaseLease } from "./lease.ts";
import { loadSnapshot, writesFor } from "./store.ts";

const MESSAGES_PER_STEP = 500;
const BUSY_TICK_MS = 100;
const IDLE_TICK_MS = LEASE_MS / 3;
const STANDBY_RETRY_MS = 250;
const SWEEP_INTERVAL_MS = 5 * 60_000;
const EXPIRY_INTERVAL_MS = 60 * 60_000;

interface Term extends RoleSettings {
  readonly id: string;
  readonly redis: Redis;
  readonly dispatcher: Dispatcher;
  readonly janitor: Janitor;
  readonly stopping: AbortSignal;
  readonly figures: SchedulerFigures;
  /** How many more messages to read one at a time. */
  suspects: number;
}

function carryOut({ dispatcher, janitor, log }: Term, state: State, commands: readonly Command[]): void {
  const orders = commands.filter((command) => command.kind === "order");
  for (const [workerId, own] of Map.groupBy(orders, (command) => command.workerId)) {
    dispatcher.send(
      workerId,
      own.map(({ order }) => order),
    );
  }
  for (const command of commands) {
    logCommand(log, state, command);
    if (command.kind === "archive") janitor.archive(command.record);
    if (command.kind === "sweep") janitor.sweep();
    if (command.kind === "dropWorker") {
      log.info({ workerId: command.workerId }, "a worker has gone");
      dispatcher.drop(command.workerId);
    }
  }
}

/**
 * A message that makes the core throw would stop every scheduler in turn. The term ends, since the state may be half
 * changed; the next reads those messages one at a time, and drops the one that throws alone.
 */
async function stepOver(
  term: Term,
  state: State,
  entries: readonly [string, string[]][],
  ticks: boolean,
  now: number,
): Promise<Command[]> {
  term.suspects = Math.max(0, term.suspects - 1);
  try {
    const events: Event[] = entries.map(([, [, text = ""]]) => JSON.parse(text) as InboxMessage);
    return step(state, ticks ? [...events, { kind: "tick" }] : events, now);
  } catch (error) {
    const [only] = entries.length === 1 && !ticks ? entries : [];
    term.log.error({ err: error, dropped: only?.[1][1]?.slice(0, 1000) }, "a step of the scheduler failed");
    if (only) await term.redis.xdel(KEYS.inbox, only[0]);
    else term.suspects = entries.length;
    throw error;
  }
}

/** Leads until a commit is refused, the connection breaks or the scheduler stops. The state dies with the term. */
async function lead(term: Term): Promise<void> {
  const { redis, janitor, stopping } = term;
  const snapshot = await loadSnapshot(redis);
  const state = restore(snapshot, Date.now(), term.workerTimeoutMs);
  const journalWriter = new JournalWriter(state);
  let { commits } = snapshot;
  let [tickedAt, sweptAt, expiredAt] = [0, 0, 0];
  let cursor = "0";
  await term.dispatcher.dropAllBut((workerId) => state.workers.has(workerId));

  while (!stopping.aborted) {
    const tickMs = state.apps.size > 0 ? BUSY_TICK_MS : IDLE_TICK_MS;
    const waitMs = Math.max(1, tickedAt + tickMs - Date.now());
    const most = term.suspects > 0 ? 1 : MESSAGES_PER_STEP;
    const reply = await redis.xread("COUNT", most, "BLOCK", waitMs, "STREAMS", KEYS.inbox, cursor);
    const entries = reply?.[0]?.[1] ?? [];
    const now = Date.now();
    // With a backlog, a worker that seems silent may only be unread.
    const ticks = entries.length < most && now - tickedAt >= tickMs;
    if (ticks) tickedAt = now;

    const commands = await stepOver(term, state, entries, ticks, now);
    const writes = [
      ...journalWriter.writesFor(commands),
      ...commands.flatMap(writesFor),
      ["HSET", KEYS.platform, "sequence", state.sequence],
    ];
    const last = entries.at(-1)?.[0];
    if (last !== undefined) {
      cursor = last;
      writes.push(["XTRIM", KEYS.inbox, "MINID", last], ["XDEL", KEYS.inbox, last]);
    }
    if (!(await commitFenced(redis, term.id, commits++, writes))) throw new Error("its lease has run out");
    carryOut(term, state, commands);
    term.figures.countStep(entries.length, commands, Date.now() - now);
    for (const appId of journalWriter.takeLongJournals()) janitor.storeJournal(appId);

    if (now - sweptAt >= SWEEP_INTERVAL_MS) {
      janitor.sweep();
      sweptAt = now;
    }
    if (term.retentionMs !== undefined && now - expiredAt >= EXPIRY_INTERVAL_MS) {
      janitor.expire(Math.max(0, now - term.retentionMs));
      expiredAt = now;
    }
  }
}

async function leadWhenPossible(term: Term): Promise<void> {
  const { redis, log, stopping } = term;
  while (!stopping.aborted) {
    try {
      if (redis.status === "ready" && (await acquireLease(redis, term.id))) {
        log.info("this scheduler leads");
        term.figures.leads = true;
        await lead(term);
      }
    } catch (error) {
      if (!stopping.aborted) log.warn({ cause: messageOf(error) }, "this scheduler no longer leads");
    }
    term.figures.leads = false;
    await pause(STANDBY_RETRY_MS, stopping);
  }
}

export async function startScheduler(settings: RoleSettings): Promise<Role> {
  const { redisUrl, storageRoot, log } = settings;
  const id = randomId(12);
  const shared = connectRedis(redisUrl, log);
  // A commit must never be replayed behind the core's back, so this connection fails instead of waiting.
  const redis = connectRedis(redisUrl, log, { ...FAIL_FAST, socketTimeout: 2 * LEASE_MS });
  const [layout] = await Promise.all([joinPlatform(shared, storageRoot), whenReady(redis)]);

  const stopping = new AbortController();
  const stopped = new AbortController();
  const dispatcher = new Dispatcher(shared, log);
  const janitor = new Janitor(shared, layout, log, stopped.signal, settings.secretsKey);
  const figures = new SchedulerFigures();
  offerMetrics(() => figures.metrics(), stopped.signal);
  log.info("this scheduler stands by until it holds the lease");
  const running = leadWhenPossible({
    ...settings,
    id,
    redis,
    dispatcher,
    janitor,
    figures,
    stopping: stopping.signal,
    suspects: 0,
  });

  return {
    async stop(): Promise<void> {
      stopping.abort();
      redis.disconnect();
      // Each of these may be waiting for a Redis that is down. A lease that is not released runs out by itself.
      const handedOver = running
        .then(() => Promise.all([dispatcher.flush(), janitor.idle()]))
        .then(() => releaseLease(shared, id));
      await within(
        LEASE_MS,
        handedOver.catch(() => {}),
      );
      stopped.abort();
      shared.disconnect();
    },
  };
}
