/**
 * A workflow as it was read from Redis, to be changed in memory and then committed whole or not at all. The commit
 * also accepts the apps that the change starts, which is why a tick makes one run and a try one app whoever dies when.
 */
import { KindlingError, shownName } from "../../shared/errors.ts";
import type { Delivery } from "../../shared/protocol/workflow.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import type { RedisWrite } from "../../shared/redis/script.ts";
import type { PreparedApp } from "../apps/acceptance.ts";
import type { Stores } from "../services.ts";
import { readPlan, readRuns } from "./archive.ts";
import type { Plan } from "./definition/plan.ts";
import { type Head, isLive, type RunRecord } from "./records.ts";

/** The fields of a workflow's hash, beside "revision", "head", "owner" and "webhook", begin so. */
export const [RUN, ASSET] = ["run:", "asset:"];

/** The owner's name has a field of its own beside the head, for scripts to read. */
export const OWNER = "owner";

export class WorkflowState {
  readonly stores: Stores;
  readonly now: number;
  /** The hash as it was read. */
  readonly fields: Readonly<Record<string, string>>;
  readonly head: Head;
  /** By logical date: those that are live, and the latest that has ended. */
  readonly runs = new Map<number, RunRecord>();
  /** How often each asset was updated since it last started a run. */
  readonly updates = new Map<string, number>();

  /** What the commit does besides saving the records. */
  readonly apps: PreparedApp[] = [];
  readonly produced = new Set<string>();
  readonly writes: RedisWrite[] = [];
  /** When the workflow next needs a turn. */
  wakeAt = Infinity;

  constructor(stores: Stores, head: Head, fields: Readonly<Record<string, string>>, now: number) {
    this.stores = stores;
    this.head = head;
    this.fields = fields;
    this.now = now;
    for (const [field, text] of Object.entries(fields)) {
      if (field.startsWith(RUN)) this.runs.set(Number(field.slice(RUN.length)), JSON.parse(text) as RunRecord);
      if (field.startsWith(ASSET) && Number(text) > 0) this.updates.set(field.slice(ASSET.length), Number(text));
    }
  }

  get lastWebhook(): Delivery | undefined {
    return this.fields.webhook === undefined ? undefined : (JSON.parse(this.fields.webhook) as Delivery);
  }

  /** Oldest first. */
  get liveRuns(): RunRecord[] {
    return [...this.runs.values()].filter(isLive).sort((a, b) => a.logicalDate - b.logicalDate);
  }

  wakeBy(time: number | undefined): void {
    this.wakeAt = Math.min(this.wakeAt, time ?? Infinity);
  }

  plan(version: string = this.head.version): Promise<Plan> {
    return readPlan(this.stores.layout, this.head, version);
  }

  /** Newest first, from Redis and then from storage, which is asked only when it may hold the next. */
  async *runsUntil(until: number, atOnce = 1): AsyncGenerator<RunRecord> {
    const { archivedUntil = -Infinity } = this.head;
    const held = [...this.runs.values()].filter((run) => run.logicalDate <= until);
    held.sort((a, b) => a.logicalDate - b.logicalDate);
    const heldFrom = (date: number): RunRecord[] =>
      held.splice(held.findLastIndex((run) => run.logicalDate < date) + 1).reverse();
    yield* heldFrom(Math.min(until, archivedUntil));
    if (archivedUntil > -Infinity) {
      for await (const run of readRuns(this.stores.layout, this.head, Math.min(until, archivedUntil), atOnce)) {
        yield* heldFrom(run.logicalDate);
        if (!this.runs.has(run.logicalDate)) yield run;
      }
    }
    yield* held.reverse();
  }

  async latestRun(until: number): Promise<RunRecord | undefined> {
    for await (const run of this.runsUntil(until)) return run;
    return undefined;
  }

  async findRun(date: number): Promise<RunRecord | undefined> {
    const run = date > (this.head.archivedUntil ?? -Infinity) ? this.runs.get(date) : await this.latestRun(date);
    return run?.logicalDate === date ? run : undefined;
  }
}

export async function findWorkflow(stores: Stores, name: string, clock = Date.now): Promise<WorkflowState | undefined> {
  const fields = await stores.redis.hgetall(KEYS.workflow(name));
  return fields.head === undefined
    ? undefined
    : new WorkflowState(stores, JSON.parse(fields.head) as Head, fields, clock());
}

export async function readWorkflow(stores: Stores, name: string, clock = Date.now): Promise<WorkflowState> {
  const state = await findWorkflow(stores, name, clock);
  if (state) return state;
  throw new KindlingError(
    "WORKFLOW_NOT_FOUND",
    `There is no workflow ${shownName(name)}. "kindling workflow" lists them.`,
  );
}
