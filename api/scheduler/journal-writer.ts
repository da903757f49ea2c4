/** Turns the leading scheduler's commands into the Redis writes that extend the apps' journals and the load history. */
import type { JournalEntry } from "../../shared/protocol/journal.ts";
import { ROOT_QUEUE } from "../../shared/protocol/queue-tree.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import type { RedisWrite } from "../../shared/redis/script.ts";
import { MIB } from "../../shared/units.ts";
import { type Demand, demandOf, noDemand } from "../status/demand.ts";
import { statusSubject } from "../status/journal.ts";
import { LoadMeter } from "../status/load.ts";
import { type Command, known, type State } from "./core/state.ts";

/** A journal that has grown by this much is moved to storage. */
const JOURNAL_CHARS = MIB / 2;
/** Computing the pending demand visits every app, so it is done at most this often. */
const DEMAND_INTERVAL_MS = 500;

export class JournalWriter {
  readonly #state: State;
  readonly #load = new LoadMeter();
  readonly #grownChars = new Map<string, number>();
  #pending: Demand = noDemand();
  #pendingAt = 0;

  constructor(state: State) {
    this.#state = state;
  }

  /** Returns the writes that must be committed together with these commands. */
  writesFor(commands: readonly Command[]): RedisWrite[] {
    const notes = Map.groupBy(
      commands.filter((command) => command.kind === "note"),
      ({ appId }) => appId,
    );
    const writes = [...notes].map(([appId, own]): RedisWrite => {
      const text = JSON.stringify({ time: this.#state.now, notes: own.map(({ note }) => note) } satisfies JournalEntry);
      this.#grownChars.set(appId, (this.#grownChars.get(appId) ?? 0) + text.length);
      return ["RPUSH", KEYS.journal(appId), text];
    });
    const changed = new Set(notes.keys());
    for (const command of commands) {
      if (command.kind === "order" && command.order.kind === "runTasks") changed.add(command.order.appId);
      if (command.kind === "archive") changed.add(command.record.id);
      if (command.kind === "archive") this.#grownChars.delete(command.record.id);
    }
    for (const appId of changed) writes.push(["PUBLISH", KEYS.changed(statusSubject(appId)), ""]);
    return [...writes, ...this.#loadWrites()];
  }

  /** Returns the apps whose journals should now be moved to storage, and resets the count of their growth. */
  takeLongJournals(): string[] {
    const long = [...this.#grownChars].filter(([, chars]) => chars >= JOURNAL_CHARS).map(([appId]) => appId);
    for (const appId of long) this.#grownChars.delete(appId);
    return long;
  }

  #loadWrites(): RedisWrite[] {
    const { now, apps, stages, queues, root, capacity } = this.#state;
    if (now - this.#pendingAt >= DEMAND_INTERVAL_MS) {
      const demand = demandOf({
        apps: [...apps.values()].map(({ record }) => record),
        stages: [...stages.values()].map(({ record }) => record),
        limitsOf: (queue) => known(queues, queue).limits,
      });
      this.#pending = demand.get(ROOT_QUEUE) ?? noDemand();
      this.#pendingAt = now;
    }
    const used = { cores: root.tasks.cores, memoryBytes: root.tasks.memoryBytes + root.driverBytes };
    return this.#load.observe({ capacity, used, pending: this.#pending }, now);
  }
}
