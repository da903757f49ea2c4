import { Redis } from "ioredis";
import { afterAll, beforeAll, beforeEach } from "vitest";
import { checkDefinition } from "../../../api/workflows/definition/check.ts";
import { claimDue } from "../../../api/workflows/due.ts";
import { readWorkflow } from "../../../api/workflows/state.ts";
import { takeTurn } from "../../../api/workflows/turn/turn.ts";
import { listRuns } from "../../../api/workflows/views.ts";
import { apply, change } from "../../../api/workflows/workflows.ts";
import { findRedis } from "../../../infra/embedded/find-redis.ts";
import { socketIn, spawnRedis } from "../../../infra/embedded/redis-server.ts";
import { readRecords } from "../../../shared/redis/connection.ts";
import { KEYS } from "../../../shared/redis/keys.ts";
import { readDocument } from "../../../shared/storage/documents.ts";
import { Layout } from "../../../shared/storage/layout.ts";
import { parseDuration } from "../../../shared/units.ts";
import { Sandbox } from "../../support/sandbox.ts";

export const job = { code: "export default () => 1" };

/** Workflows on a real Redis and folder. The test moves the clock, and ends apps in the scheduler's place. */
export class Rig extends Sandbox {
  now = 0;
  stores;
  hosts: string[] = [];
  readonly clock = () => this.now;

  async apply(definition, name = "w") {
    const checked = await checkDefinition(this.stores.redis, name, definition, this.hosts);
    await apply(this.stores, name, checked, { clock: this.clock });
    await this.settle();
  }

  /** Does what a user asked for, and all that follows from it. */
  async command(work, name = "w") {
    const outcome = await change(this.stores, name, work, this.clock);
    await this.settle();
    return outcome;
  }

  /** Takes the turns that are due, as schedulers would, and returns when the next is. */
  async settle(): Promise<number> {
    for (let rounds = 0; rounds < 1000; rounds++) {
      const { members, until, nextAt } = await claimDue(this.stores.redis, KEYS.workflowsDue, this.now, 100, 3000);
      if (members.length === 0) return nextAt;
      for (const name of members) await takeTurn(this.stores, name, this.clock, until);
    }
    throw new Error("The workflows never come to rest.");
  }

  /** Time passes with a scheduler running. */
  async pass(duration: string) {
    const end = this.now + parseDuration(duration);
    for (let next = await this.settle(); this.now < end; next = await this.settle()) this.now = Math.min(next, end);
  }

  /** Time has passed with none. */
  jumpTo(time: string) {
    this.now = Date.parse(time);
    return this.settle();
  }

  /** Oldest first. */
  async apps(state?: string) {
    const all = await readRecords(this.stores.redis, KEYS.table("apps"));
    return all.filter((app) => app.state === (state ?? app.state)).sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  /** What runs now, as "DATE STEP". */
  async live(): Promise<string[]> {
    return (await this.apps("queued")).map(({ workflow }) => `${workflow.runId.split("__")[1]} ${workflow.step}`);
  }

  specOf(app) {
    return readDocument(this.stores.layout.spec(app.id));
  }

  /** Ends the oldest live app of this step. */
  async end(step: string, state = "succeeded", json = "null") {
    const { redis } = this.stores;
    const app = (await this.apps("queued")).find(({ workflow }) => workflow.step === step);
    if (!app) throw new Error(`No app of ${step} is live, only: ${await this.live()}`);
    const ending = state === "succeeded" ? { result: { json } } : { error: { code: "BOOM", message: "It broke." } };
    await redis.hset(KEYS.table("apps"), app.id, JSON.stringify({ ...app, ...ending, state, endedAt: this.now }));
    await Promise.all(["root", app.queue].map((queue) => redis.srem(KEYS.pending(queue), app.id)));
    await redis.zadd(KEYS.workflowsDue, "XX", 0, app.workflow.name);
    await this.settle();
  }

  state(name = "w") {
    return readWorkflow(this.stores, name, this.clock);
  }

  /** Oldest first. */
  async runs(name = "w") {
    return (await listRuns(await this.state(name), { limit: 1000 })).runs.reverse();
  }

  async latest(name = "w") {
    return (await this.runs(name)).at(-1);
  }

  async stepStates(name = "w") {
    return Object.fromEntries(
      Object.entries((await this.latest(name)).steps).map(([step, { state }]) => [step, state]),
    );
  }

  /** The apps that the scheduler was told to kill. */
  async killed(): Promise<string[]> {
    const messages = (await this.stores.redis.xrange(KEYS.inbox, "-", "+")).map(([, [, text]]) => JSON.parse(text));
    return messages.filter(({ kind }) => kind === "appKilled").map(({ appId }) => appId);
  }
}

/** Empty for each test, at noon on 10 January 2024. */
export function useRig(): Rig {
  const rig = new Rig();
  let redis: Redis;
  beforeAll(async () => {
    const folder = rig.files();
    await spawnRedis(await findRedis(), { folder, isDurable: false, guard: rig.guard });
    redis = new Redis(socketIn(folder));
  });
  beforeEach(async () => {
    await redis.flushall();
    rig.stores = { redis, layout: new Layout(rig.files(), "test") };
    rig.now = Date.parse("2024-01-10T12:00:00Z");
  });
  afterAll(() => {
    redis.disconnect();
    return rig.close();
  });
  return rig;
}
