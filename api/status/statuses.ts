import { mapLimited } from "../../shared/async.ts";
import { KindlingError } from "../../shared/errors.ts";
import { type AppRecord, hasEnded } from "../../shared/protocol/app-record.ts";
import { readRecords } from "../../shared/redis/connection.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { MIB } from "../../shared/units.ts";
import { Recent } from "../apps/recent.ts";
import { findRecord } from "../apps/records.ts";
import { SharedWork } from "../apps/shared-work.ts";
import type { Grant, TaskGrant } from "../scheduler/core/records.ts";
import type { Stores } from "../services.ts";
import type { StageRecord, StatusRecord } from "./records.ts";
import { readSegment } from "./segments.ts";
import { type Loaded, loadStatus } from "./store.ts";
import { addRow, NONE, STATES, TaskRows } from "./task-rows.ts";

const APPS_KEPT = 32;
const ROW_BYTES_KEPT = 64 * MIB;

/** All that is known of an app. */
export interface Standing {
  readonly app: AppRecord;
  readonly status: StatusRecord;
  /** Each runs one task at a time. */
  readonly grants: readonly TaskGrant[];
  /** It will not change again. */
  readonly isFinal: boolean;
}

export interface StageTasks {
  readonly stage: StageRecord;
  readonly rows: TaskRows;
  /** By the rows' `executor`. */
  readonly workerIds: readonly string[];
}

export const grantsOf = ({ grants }: Standing, { key }: StageRecord): TaskGrant[] =>
  grants.filter(({ stageKey, cancelled }) => stageKey === key && !cancelled);

export function statusNotFound(what: string): KindlingError {
  return new KindlingError("STATUS_NOT_FOUND", `The app has no ${what}, or it is no longer among the latest.`);
}

export function findStage({ status }: Standing, id: number, attempt: number): StageRecord {
  const found = status.stages.findLast((stage) => stage.id === id && stage.attempt === attempt);
  if (found) return found;
  throw statusNotFound(`attempt ${attempt} of stage ${id}`);
}

/** The statuses of live and ended apps alike. It keeps the latest few, and reads only what has been added to those. */
export class Statuses {
  readonly #stores: Stores;
  readonly #loaded = new Recent<Loaded>(APPS_KEPT);
  readonly #segments = new Recent<Float64Array>(ROW_BYTES_KEPT);
  readonly #reads = new SharedWork<Standing>();

  constructor(stores: Stores) {
    this.#stores = stores;
  }

  of(appId: string): Promise<Standing> {
    return this.#reads.run(appId, async () => {
      const app = await findRecord(this.#stores, appId);
      const isFinal = hasEnded(app.state) && app.held.memoryBytes === 0;
      const [loaded, all] = await Promise.all([
        loadStatus(this.#stores, appId, this.#loaded.get(appId)),
        isFinal ? ([] as Grant[]) : readRecords<Grant>(this.#stores.redis, KEYS.table("grants")),
      ]);
      const grants = all.filter((grant): grant is TaskGrant => grant.kind === "tasks" && grant.appId === appId);
      return { app, status: this.#loaded.set(appId, loaded).status, grants, isFinal };
    });
  }

  /** Those that have ended, and then those that run. */
  async tasksOf(standing: Standing, stage: StageRecord): Promise<StageTasks> {
    const appId = standing.app.id;
    const stored = await mapLimited(stage.segments, 8, async (segment) => {
      const key = `${appId} ${segment}`;
      const rows = this.#segments.get(key) ?? (await readSegment(this.#stores.layout, appId, segment));
      return this.#segments.set(key, rows, rows.byteLength);
    });
    const running: number[] = [];
    const workerIds: string[] = standing.status.executors.map(({ workerId }) => workerId);
    for (const { span, workerId, grantedAt } of grantsOf(standing, stage)) {
      if (!workerIds.includes(workerId)) workerIds.push(workerId);
      const task = {
        id: NONE,
        index: span.from,
        attempt: span.attempt,
        speculative: Number(span.twinOf !== undefined),
      };
      const place = { state: STATES.indexOf("running"), executor: workerIds.indexOf(workerId), error: NONE };
      addRow(running, { ...task, ...place, startedAt: grantedAt, durationMs: Math.max(0, Date.now() - grantedAt) }, []);
    }
    return { stage, rows: new TaskRows([...stored, stage.rows, running]), workerIds };
  }
}
