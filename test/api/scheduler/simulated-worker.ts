import { Grants } from "../../../workers/agent/grants.ts";
import { stageOf } from "./core-rig.ts";

const failure = (kind) => ({ kind, error: { code: kind, message: kind } });

/** A driver that runs its app's stages one after another, and submits again whatever a closed request lacks. */
class SimulatedDriver {
  #stage = 0;
  #done = new Set();
  #request;
  #requests = 0;
  readonly #host;

  constructor(host) {
    this.#host = host;
    this.#submit();
  }

  receive(news): void {
    if (news.stageKey !== this.#request?.key) return;
    for (const [offset, result] of (news.results ?? []).entries()) {
      const task = this.#request.tasks[news.from + offset];
      if (result !== `${this.#request.key}/${news.from + offset}`)
        throw new Error(`Task ${task} got the result ${result}`);
      this.#done.add(task);
    }
    if (news.kind === "taskResults" && this.#lacking().length > 0) return;
    this.#host.relay({ kind: "stageLeft", key: this.#request.key, isUnfinished: false });
    this.#request = undefined;
    if (news.failure?.kind === "memory") this.#host.end({ failure: news.failure });
    else this.#submit();
  }

  #lacking(): number[] {
    return [...Array(this.#host.plan.stages[this.#stage]).keys()].filter((task) => !this.#done.has(task));
  }

  #submit(): void {
    if (this.#lacking().length === 0) [this.#stage, this.#done] = [this.#stage + 1, new Set()];
    if (this.#stage === this.#host.plan.stages.length) {
      this.#host.end({ result: { json: "true" } });
      return;
    }
    this.#request = { key: `${this.#host.grantId}.${this.#requests++}`, tasks: this.#lacking() };
    this.#host.relay({
      kind: "stageSubmitted",
      stage: { ...stageOf(this.#request.key, this.#request.tasks.length), width: this.#request.tasks.length % 3 },
    });
  }
}

/** A worker with the real one's bookkeeping, and timers for processes. */
export class SimulatedWorker {
  /** What really runs here, by grant. */
  readonly running = new Map();
  readonly info;
  isDead = false;
  pausedUntil = 0;
  readonly #world;
  readonly #grants: Grants;
  readonly #drivers = new Map();

  constructor(world, info) {
    this.#world = world;
    this.info = info;
    this.#grants = new Grants((report) => world.report(report));
    this.#beat();
  }

  /** A paused worker does later, and in order, what it would have done. */
  after(ms: number, act): void {
    this.#world.after(ms, () => {
      if (this.#world.now < this.pausedUntil) this.after(this.pausedUntil - this.#world.now, act);
      else if (!this.isDead) act();
    });
  }

  take(order): void {
    if (!this.#grants.admits(order)) return;
    if (order.kind === "cancel") this.#grants.cancel(order.grantId);
    if (order.kind === "taskResults" || order.kind === "stageClosed")
      this.#drivers.get(this.#grants.driverOf(order.stageKey))?.receive(order);
    if (order.kind !== "startDriver" && order.kind !== "runTasks") return;

    const { grantId, appId } = order;
    const end = (report) => {
      this.#drivers.delete(grantId);
      if (this.running.delete(grantId)) this.#grants.end({ grantId, peakResidentBytes: 0, ...report });
    };
    const endWith = (kind) =>
      end(
        order.kind === "runTasks"
          ? { kind: "tasksEnded", results: [], durationMs: 0, failure: failure(kind) }
          : { kind: "driverEnded", outcome: { failure: failure(kind) } },
      );
    this.running.set(grantId, order);
    this.#grants
      .begin(grantId)
      .addEventListener("abort", () => this.after(this.#world.between(0, 50), () => endWith("stopped")));
    if (this.#world.isFaulty(0.04)) this.after(this.#world.between(0, 300), () => endWith("passing"));
    const plan = this.#world.plans.get(appId);
    if (order.kind === "runTasks") {
      this.#runTasks(order, plan, end);
      return;
    }
    this.#world.report({ kind: "driverStarted", grantId });
    const relay = (message) => this.#grants.relay(grantId, message);
    this.#drivers.set(
      grantId,
      new SimulatedDriver({ grantId, plan, relay, end: (outcome) => end({ kind: "driverEnded", outcome }) }),
    );
  }

  #runTasks({ grantId, stageKey, from, to, resources }, plan, end): void {
    const isSlow = this.#world.isFaulty(0.05);
    const last = isSlow ? from + 1 : to;
    if (last < to)
      this.after(
        200,
        () => this.running.has(grantId) && this.#world.report({ kind: "grantShortened", grantId, to: last }),
      );
    const fits = resources.memoryBytes >= plan.neededBytes;
    const results = fits ? Array.from({ length: last - from }, (_, offset) => `${stageKey}/${from + offset}`) : [];
    const durationMs = isSlow ? 2500 : plan.taskMs * (last - from);
    this.after(durationMs, () =>
      end({ kind: "tasksEnded", results, durationMs, failure: fits ? undefined : failure("memory") }),
    );
  }

  #beat(): void {
    this.#world.report({ kind: "heartbeat", worker: this.info, ...this.#grants.beliefs });
    this.after(250, () => this.#beat());
  }
}
