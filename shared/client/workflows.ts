import type {
  Backfill,
  BackfillPlan,
  BackfillRequest,
  ClearRequest,
  PreviewRequest,
  RunState,
  TriggerRequest,
  Workflow,
  WorkflowRun,
  WorkflowRunPage,
  WorkflowSummary,
} from "../protocol/workflow.ts";
import type { WorkflowInput } from "../protocol/workflow-definition.ts";
import type { Transport, Waiting } from "./transport.ts";

export interface RunListOptions {
  readonly limit?: number | undefined;
  /** The `next` of the page before. */
  readonly cursor?: string | undefined;
  readonly state?: RunState | undefined;
}

const pathOf = (...parts: string[]): string => ["/v1/workflows", ...parts.map(encodeURIComponent)].join("/");

/**
 * Workflows, their runs and their backfills. A run is named by its id or its logical date.
 *
 * @example
 * await kindling.workflows.apply("report", { schedule: "@daily", steps: { day: { job: { sql: "SELECT {{ ds }}" } } } });
 * const { id } = await kindling.workflows.trigger("report");
 * const run = await kindling.workflows.getRun("report", id, { wait: 60 });
 */
export class WorkflowClient {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Creates the workflow, or replaces its definition. Runs that have begun keep theirs. */
  apply(
    name: string,
    definition: WorkflowInput,
    { paused }: { readonly paused?: boolean | undefined } = {},
  ): Promise<Workflow> {
    return this.#transport.json(pathOf(name), {
      method: "PUT",
      body: definition,
      query: { paused: paused?.toString() },
    });
  }

  async list(): Promise<WorkflowSummary[]> {
    return (await this.#transport.json<{ workflows: WorkflowSummary[] }>(pathOf())).workflows;
  }

  get(name: string): Promise<Workflow> {
    return this.#transport.json(pathOf(name));
  }

  async delete(name: string): Promise<void> {
    await this.#transport.json(pathOf(name), { method: "DELETE" });
  }

  pause(name: string): Promise<Workflow> {
    return this.#transport.json(pathOf(name, "pause"), { method: "POST" });
  }

  resume(name: string): Promise<Workflow> {
    return this.#transport.json(pathOf(name, "resume"), { method: "POST" });
  }

  trigger(name: string, request: TriggerRequest = {}): Promise<WorkflowRun> {
    return this.#postOnce(pathOf(name, "runs"), request);
  }

  /** The latest logical date first. */
  listRuns(name: string, options: RunListOptions = {}): Promise<WorkflowRunPage> {
    return this.#transport.json(pathOf(name, "runs"), { query: { ...options } });
  }

  getRun(name: string, run: string, options: Waiting = {}): Promise<WorkflowRun> {
    return this.#transport.hold(pathOf(name, "runs", run), options);
  }

  /** Runs steps again: by default those that failed, and what follows them. */
  clear(name: string, run: string, request: ClearRequest = {}): Promise<WorkflowRun> {
    return this.#postOnce(pathOf(name, "runs", run, "clear"), request);
  }

  killRun(name: string, run: string): Promise<WorkflowRun> {
    return this.#transport.json(pathOf(name, "runs", run, "kill"), { method: "POST" });
  }

  backfill(name: string, request: Omit<BackfillRequest, "dryRun">): Promise<Backfill> {
    return this.#postOnce(pathOf(name, "backfills"), request);
  }

  /** What a backfill would do with each date. */
  planBackfill(name: string, request: Omit<BackfillRequest, "dryRun">): Promise<BackfillPlan> {
    return this.#transport.json(pathOf(name, "backfills"), { method: "POST", body: { ...request, dryRun: true } });
  }

  async listBackfills(name: string): Promise<Backfill[]> {
    return (await this.#transport.json<{ backfills: Backfill[] }>(pathOf(name, "backfills"))).backfills;
  }

  getBackfill(name: string, id: string, options: Waiting = {}): Promise<Backfill> {
    return this.#transport.hold(pathOf(name, "backfills", id), options);
  }

  cancelBackfill(name: string, id: string): Promise<Backfill> {
    return this.#transport.json(pathOf(name, "backfills", id, "cancel"), { method: "POST" });
  }

  /** Resolves with the workflows that wait for the asset. */
  async updateAsset(asset: string): Promise<string[]> {
    return (await this.#postOnce<{ workflows: string[] }>("/v1/assets/updates", { asset })).workflows;
  }

  /** The next ticks of a cron. */
  async preview(request: PreviewRequest): Promise<string[]> {
    return (await this.#transport.json<{ ticks: string[] }>("/v1/schedules/preview", { method: "POST", body: request }))
      .ticks;
  }

  /** Sent twice, it would act twice. */
  #postOnce<T>(path: string, body: object): Promise<T> {
    return this.#transport.json(path, { method: "POST", body, isOnce: true });
  }
}
