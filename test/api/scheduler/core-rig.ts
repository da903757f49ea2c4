import { EMPTY_SNAPSHOT, restore } from "../../../api/scheduler/core/restore.ts";
import { step } from "../../../api/scheduler/core/step.ts";
import { newAppRecord } from "../../../shared/protocol/app-record.ts";
import { appRequestOf } from "../../../shared/protocol/app-request.ts";
import { parseSize } from "../../../shared/units.ts";

export const workerInfo = (id, cores, memory) => ({
  id,
  host: "h",
  pid: 1,
  capacity: { cores, memoryBytes: parseSize(memory) },
  draining: false,
});
export const recordOf = (id, spec, now = 0) => newAppRecord(id, appRequestOf({ code: "x", ...spec }), now);
export const stageOf = (key, tasks) => ({
  key,
  stageId: 0,
  name: "s",
  completedBefore: 0,
  ranges: [{ from: 0, to: tasks }],
  payload: "",
});

/** Drives the core by hand. Every message arrives, and each driver submits one stage as soon as it starts. */
export class Rig {
  readonly state = restore(EMPTY_SNAPSHOT, 0, Infinity);
  readonly orders = [];
  readonly events = [];
  readonly #tasks = new Map();
  now = 0;

  send(...events) {
    const commands = step(this.state, events, this.now);
    const orders = commands.flatMap((command) =>
      command.kind === "order" ? { ...command.order, workerId: command.workerId } : [],
    );
    this.orders.push(...orders);
    this.events.push(...commands.flatMap((command) => (command.kind === "publish" ? command.event : [])));
    const starts = orders.filter(({ kind, appId }) => kind === "startDriver" && this.#tasks.get(appId) > 0);
    const stages = starts.map(({ grantId, appId }) => ({
      kind: "stageSubmitted",
      grantId,
      stage: stageOf(`${grantId}.0`, this.#tasks.get(appId)),
    }));
    if (stages.length > 0) this.send(...stages);
    return this;
  }

  worker(id, cores, memory = "64g") {
    return this.send({ kind: "heartbeat", worker: workerInfo(id, cores, memory), seen: 0, grants: [], stages: [] });
  }

  queues(all) {
    return this.send(...Object.entries(all).map(([name, settings]) => ({ kind: "queueChanged", name, settings })));
  }

  /** Submits the apps together. Each is its spec, and how many `tasks` it has. */
  apps(all) {
    const submissions = Object.entries(all).map(([id, { tasks = 1000, ...spec }]) => {
      this.#tasks.set(id, tasks);
      return { kind: "appSubmitted", record: recordOf(id, spec, this.now) };
    });
    return this.send(...submissions);
  }

  tick(ms = 100) {
    this.now += ms;
    return this.send({ kind: "tick" });
  }

  grants(appId?: string) {
    return [...this.state.grants.values()].filter(
      (grant) => grant.kind === "tasks" && (appId ?? grant.appId) === grant.appId,
    );
  }

  end(grant, failure?, durationMs = 1000) {
    const results = failure || grant.cancelled ? [] : Array(grant.span.to - grant.span.from).fill("");
    return this.send({ kind: "tasksEnded", grantId: grant.id, results, failure, durationMs, peakResidentBytes: 0 });
  }

  endDriver(appId, outcome = { result: { json: "0" } }) {
    return this.send({
      kind: "driverEnded",
      grantId: this.state.apps.get(appId).driver.id,
      outcome,
      peakResidentBytes: 0,
    });
  }

  /** Ends the oldest task, again and again, so that the shares settle. */
  churn(times = 100) {
    for (let time = 0; time < times && this.grants().length > 0; time++) this.end(this.grants()[0]);
    return this;
  }

  /** How many tasks each app runs. */
  get running() {
    return Object.fromEntries([...this.state.apps.keys()].map((id) => [id, this.grants(id).length]));
  }

  record(appId) {
    return this.state.apps.get(appId).record;
  }
}
