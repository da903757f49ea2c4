/** The scheduler's core in a seeded world that loses, delays and doubles messages, and kills and pauses its parts. */
import { deepStrictEqual, ok } from "node:assert/strict";
import { Heap } from "../../../api/scheduler/core/heap.ts";
import { EMPTY_SNAPSHOT, restore } from "../../../api/scheduler/core/restore.ts";
import { step } from "../../../api/scheduler/core/step.ts";
import { queuePath } from "../../../shared/protocol/queue-tree.ts";
import { MIB, parseSize } from "../../../shared/units.ts";
import { randomNumbers } from "../../../workers/rdd/rows/random.ts";
import { recordOf, workerInfo } from "./core-rig.ts";
import { SimulatedWorker } from "./simulated-worker.ts";

const [FAULTS_END_MS, GIVE_UP_MS, WORKER_TIMEOUT_MS] = [12_000, 600_000, 2000];

export class Simulation {
  now = 0;
  readonly plans = new Map();
  readonly ended = new Map();
  readonly faults = { lost: 0, failovers: 0, cancelled: 0, lostWorkers: 0 };
  readonly #random: () => number;
  readonly #timers = new Heap<{ at: number; order: number; act: () => void; heapIndex: number }>(
    (a, b) => (a.at - b.at || a.order - b.order) < 0,
  );
  readonly #workers = new Map<string, SimulatedWorker>();
  /** Grants of workers that the scheduler has given up. The real ones freeze; here they are merely not counted. */
  readonly #writtenOff = new Set();
  readonly #tables = { apps: new Map(), stages: new Map(), payloads: new Map(), grants: new Map(), workers: new Map() };
  readonly #winners = new Set();
  readonly #queues;
  #state;
  #timersSet = 0;

  constructor(seed: number) {
    this.#random = randomNumbers(seed, 0);
    const pick = (...choices) => choices[this.between(0, choices.length - 1)];
    const settings = () => ({
      weight: pick(1, 3),
      minCores: pick(0, 0, 2),
      maxCores: pick(undefined, 2, 5),
      maxMemory: pick(undefined, "3g", "6g"),
      maxRunningApps: pick(undefined, 1, 3),
      maxRunningAppsPerUser: pick(undefined, 2),
      policy: pick("fifo", "fair", "drf"),
      preemptAfter: pick(undefined, "300ms"),
    });
    this.#queues = { p: settings(), "p.a": settings(), "p.b": settings(), q: settings() };
    this.#state = restore({ ...EMPTY_SNAPSHOT, queues: this.#queues }, 0, WORKER_TIMEOUT_MS);
    for (let count = this.between(1, 4); count > 0; count--) this.#addWorker();
    for (let number = 0; number < 8; number++) {
      const resources = {
        maxCores: pick(undefined, 2, 3),
        maxMemory: pick(undefined, "2g"),
        taskCores: pick(1, 1, 2),
        taskMemory: pick("256m", "1g"),
      };
      const conf = {
        "spark.speculation": pick(true, false),
        "spark.speculation.quantile": 0.3,
        "spark.task.maxFailures": 3,
      };
      const spec = {
        queue: pick("p.a", "p.b", "q"),
        user: pick("u", "v"),
        priority: pick(0, 0, 1),
        resources,
        conf,
        maxAttempts: 100,
      };
      const plan = {
        stages: [this.between(1, 30), this.between(1, 5)],
        taskMs: pick(2, 60, 400),
        neededBytes: pick(0, 0, 0, 512 * MIB),
        isKilled: pick(true, ...Array(9).fill(false)),
      };
      const appId = `app-${number}`;
      this.plans.set(appId, plan);
      this.after(this.between(0, 6000), () => {
        this.#step({ kind: "appSubmitted", record: recordOf(appId, spec, this.now) });
        if (plan.isKilled) this.after(this.between(0, 2000), () => this.#step({ kind: "appKilled", appId }));
      });
    }
    this.#tick();
  }

  between = (least: number, most: number): number => least + Math.floor(this.#random() * (most - least + 1));
  isFaulty = (chance: number): boolean => this.now < FAULTS_END_MS && this.#random() < chance;
  report = (message): void => this.#carry(message, (copy) => this.#step(copy));

  after(ms: number, act: () => void): void {
    this.#timers.place({ at: this.now + ms, order: this.#timersSet++, act, heapIndex: -1 });
  }

  run(): this {
    const isBusy = () => [...this.#workers.values()].some(({ isDead, running }) => !isDead && running.size > 0);
    while (this.ended.size < this.plans.size || isBusy()) {
      const timer = this.#timers.first;
      this.#timers.remove(timer);
      this.now = timer.at;
      if (this.now > GIVE_UP_MS)
        throw new Error(
          `Stuck: ${[...this.#state.apps.values()].map(({ record }) => `${record.id} ${record.state} ${record.waitingFor}`)}`,
        );
      timer.act();
    }
    for (const [appId, { state, error }] of this.ended) {
      ok(
        state === "succeeded" || (state === "killed" && this.plans.get(appId).isKilled),
        `${appId} ${state}: ${error?.message}`,
      );
    }
    deepStrictEqual(
      ["apps", "stages", "payloads", "grants"].map((table) => this.#tables[table].size),
      [0, 0, 0, 0],
    );
    return this;
  }

  #carry(message, deliver): void {
    const text = JSON.stringify(message);
    const copies = this.isFaulty(0.04) ? 0 : this.isFaulty(0.04) ? 2 : 1;
    if (copies === 0) this.faults.lost++;
    for (let copy = 0; copy < copies; copy++)
      this.after(this.isFaulty(0.04) ? this.between(2, 1500) : 1, () => deliver(JSON.parse(text)));
  }

  #addWorker(): void {
    const info = workerInfo(`w${this.#workers.size}`, this.between(2, 4), `${this.between(3, 6)}g`);
    this.#workers.set(info.id, new SimulatedWorker(this, info));
  }

  #tick(): void {
    const worker = [...this.#workers.values()][this.between(0, this.#workers.size - 1)];
    if (this.isFaulty(0.015)) worker.pausedUntil = this.now + this.between(100, 2 * WORKER_TIMEOUT_MS);
    if (!worker.isDead && this.isFaulty(0.01)) {
      worker.isDead = true;
      this.after(this.between(0, 2000), () => this.#addWorker());
    }
    if (this.isFaulty(0.03)) this.#failOver();
    this.#step({ kind: "tick" });
    this.after(100, () => this.#tick());
  }

  #failOver(): void {
    const [apps, stages, grants, workers] = ["apps", "stages", "grants", "workers"].map((table) =>
      [...this.#tables[table].values()].map((text) => JSON.parse(text)),
    );
    this.#state = restore(
      { sequence: this.#state.sequence, queues: this.#queues, payloads: {}, apps, stages, grants, workers },
      this.now,
      WORKER_TIMEOUT_MS,
    );
    this.faults.failovers++;
  }

  #step(event): void {
    const granted = [...this.#state.grants.values()];
    for (const command of step(this.#state, [event], this.now)) {
      const { kind, table, id, value, order, workerId, record } = command as never;
      if (kind === "save" && value === undefined) this.#tables[table].delete(id);
      else if (kind === "save") this.#tables[table].set(id, JSON.stringify(value));
      else if (kind === "order") this.#order(workerId, order);
      else if (kind === "archive") this.after(5, () => this.#step({ kind: "appArchived", appId: record.id }));
      else if (kind === "dropWorker") {
        this.faults.lostWorkers++;
        for (const grant of granted) if (grant.workerId === workerId) this.#writtenOff.add(grant.id);
      } else if (kind === "forget") {
        ok(!this.ended.has(record.id), `${record.id} ended twice`);
        this.ended.set(record.id, record);
      }
      // A doubled request may open a stage again after it has closed.
      if (table === "payloads" && value !== undefined)
        for (const name of this.#winners) if (name.startsWith(`${id}/`)) this.#winners.delete(name);
    }
    this.#checkLimits();
  }

  #order(workerId, order): void {
    if (order.kind === "cancel") this.faults.cancelled++;
    for (const name of order.results ?? []) {
      ok(!this.#winners.has(name), `${name} has two winners`);
      this.#winners.add(name);
    }
    const worker = this.#workers.get(workerId);
    this.#carry(order, (copy) => worker.after(0, () => worker.take(copy)));
  }

  #checkLimits(): void {
    const { grants, apps } = this.#state;
    for (const { running, isDead, info } of this.#workers.values()) {
      for (const id of isDead ? [] : running.keys())
        ok(grants.has(id) || this.#writtenOff.has(id), `${info.id} runs ${id} without a grant`);
    }
    const totals = new Map();
    for (const { appId, workerId, resources, kind } of grants.values()) {
      const { queue, user, resources: own } = apps.get(appId).record;
      const { cores, memoryBytes } = this.#workers.get(workerId).info.capacity;
      const limits = [
        [appId, own.maxCores, own.maxMemoryBytes, 1],
        [workerId, cores, memoryBytes],
        ...queuePath(queue).flatMap((name) => {
          const { maxCores, maxMemory = "", maxRunningApps, maxRunningAppsPerUser } = this.#queues[name] ?? {};
          return [
            [name, maxCores, parseSize(maxMemory), maxRunningApps],
            [`${user} in ${name}`, undefined, undefined, maxRunningAppsPerUser],
          ];
        }),
      ];
      for (const [owner, ...most] of limits) {
        const [c, m, d] = totals.get(owner) ?? [0, 0, 0];
        const total = [c + resources.cores, m + resources.memoryBytes, d + Number(kind === "driver")];
        totals.set(owner, total);
        if (total.some((amount, place) => amount > (most[place] ?? Infinity)))
          throw new Error(`${owner} holds ${total}, above ${most}`);
      }
    }
  }
}
