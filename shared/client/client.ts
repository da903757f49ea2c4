import { randomUUID } from "node:crypto";
import { createParser, type EventSourceMessage } from "eventsource-parser";
import { pause } from "../async.ts";
import { ignoring } from "../errors.ts";
import type { Identity } from "../protocol/access.ts";
import type { App, AppEvent, AppPage, AppState, UsageReport } from "../protocol/app.ts";
import { hasEnded } from "../protocol/app-record.ts";
import type { JobSpec } from "../protocol/job-spec.ts";
import type { LogPage } from "../protocol/log.ts";
import type { Queue, QueueSettings } from "../protocol/queue.ts";
import type { SessionSpec, SqlRequest, SqlResult } from "../protocol/sql-session.ts";
import type { AppStatus } from "../protocol/status.ts";
import type { Worker } from "../protocol/worker.ts";
import { SecretClient, TokenClient } from "./access.ts";
import { StreamClient } from "./streams.ts";
import {
  type Abortable,
  type ClientOptions,
  RESUME_DELAY_MS,
  Transport,
  WAIT_SECONDS,
  type Waiting,
} from "./transport.ts";
import { WorkflowClient } from "./workflows.ts";

export interface ListOptions {
  readonly limit?: number | undefined;
  /** The `next` of the page before. */
  readonly cursor?: string | undefined;
  readonly state?: AppState | undefined;
  readonly queue?: string | undefined;
  readonly user?: string | undefined;
  /** A part of the name or the id, in any case. */
  readonly search?: string | undefined;
}

export interface SqlSession {
  readonly id: string;
  /** Runs one statement. Aborting the signal cancels it. */
  sql(statement: string, options?: Omit<SqlRequest, "sql"> & Abortable): Promise<SqlResult>;
  close(): Promise<void>;
}

const appPath = (id: string): string => `/v1/apps/${encodeURIComponent(id)}`;
const queuePath = (name: string): string => `/v1/queues/${encodeURIComponent(name)}`;

/**
 * The REST API, typed. It rides out a restart of the platform, and a submission that it repeats starts one app.
 *
 * @example
 * const kindling = new KindlingClient({ url: "http://127.0.0.1:8998" });
 * const app = await kindling.run({ code: "export default (spark) => spark.sparkContext.parallelize([1, 2]).count()" });
 * console.log(app.state, app.result); // succeeded 2
 */
export class KindlingClient {
  readonly workflows: WorkflowClient;
  readonly streams: StreamClient;
  readonly tokens: TokenClient;
  readonly secrets: SecretClient;
  readonly #transport: Transport;

  constructor(options: ClientOptions = {}) {
    this.#transport = new Transport(options);
    this.workflows = new WorkflowClient(this.#transport);
    this.streams = new StreamClient(this.#transport);
    this.tokens = new TokenClient(this.#transport);
    this.secrets = new SecretClient(this.#transport);
  }

  /** Resolves as soon as the app is accepted. */
  submit(spec: JobSpec, options: { readonly idempotencyKey?: string | undefined } = {}): Promise<App> {
    const headers = { "idempotency-key": options.idempotencyKey ?? randomUUID() };
    return this.#transport.json("/v1/apps", { method: "POST", body: spec, headers });
  }

  /** Submits, and waits for the app to end. A failed app is returned, not thrown. */
  async run(spec: JobSpec, options: Abortable & { readonly idempotencyKey?: string } = {}): Promise<App> {
    return this.wait((await this.submit(spec, options)).id, options);
  }

  /** With `wait`, resolves when the app has ended or that many seconds have passed. */
  get(id: string, options: Waiting = {}): Promise<App> {
    return this.#transport.hold(appPath(id), options);
  }

  /** Resolves when the app has ended, however long that takes. */
  wait(id: string, { signal }: Abortable = {}): Promise<App> {
    return this.get(id, { wait: Infinity, signal });
  }

  /** Newest first. */
  list(options: ListOptions = {}): Promise<AppPage> {
    return this.#transport.json("/v1/apps", { query: { ...options } });
  }

  kill(id: string): Promise<App> {
    return this.#transport.json(`${appPath(id)}/kill`, { method: "POST" });
  }

  /** The spec that it was submitted with, without its passwords. */
  spec(id: string): Promise<JobSpec> {
    return this.#transport.json(`${appPath(id)}/spec`);
  }

  /** Submits the app's spec again, and resolves with the new app. */
  rerun(id: string): Promise<App> {
    return this.#transport.json(`${appPath(id)}/rerun`, {
      method: "POST",
      headers: { "idempotency-key": randomUUID() },
    });
  }

  /** The app's jobs, stages and queries, and what their figures show. */
  status(id: string): Promise<AppStatus> {
    return this.#transport.json(`${appPath(id)}/status`);
  }

  /** The log so far, from line number `from` on. */
  logs(id: string, { from = 0 }: { readonly from?: number } = {}): Promise<LogPage> {
    return this.#transport.json(`${appPath(id)}/logs`, { query: { from, format: "json" } });
  }

  /** The log, a page at a time as it is written, until the app ends. */
  async *followLogs(id: string, { signal }: Abortable = {}): AsyncGenerator<LogPage> {
    for (let from = 0; ; ) {
      const query = { from, format: "json", wait: WAIT_SECONDS };
      const page = await this.#transport.json<LogPage>(`${appPath(id)}/logs`, { query, signal });
      yield page;
      if (page.ended) return;
      from = page.next;
    }
  }

  /** The app's events, from the first to the one that ends it. */
  async *events(id: string, { signal }: Abortable = {}): AsyncGenerator<AppEvent> {
    for (const headers: Record<string, string> = {}; ; await pause(RESUME_DELAY_MS, signal)) {
      const reply = await this.#transport.send(`${appPath(id)}/events`, { headers, signal }, async (opened) => opened);
      const messages: EventSourceMessage[] = [];
      const parser = createParser({ onEvent: (message) => messages.push(message) });
      try {
        for await (const chunk of reply.setEncoding("utf8")) {
          parser.feed(chunk as string);
          for (const message of messages.splice(0)) {
            const event = JSON.parse(message.data) as AppEvent;
            headers["last-event-id"] = message.id ?? "";
            yield event;
            if (event.type === "state" && hasEnded(event.state)) return;
          }
        }
      } catch (error) {
        ignoring("ECONNRESET")(error);
      }
    }
  }

  /** Starts an app that runs SQL, with its own settings and temporary views. */
  async openSession(spec: SessionSpec = {}): Promise<SqlSession> {
    const { id } = await this.#transport.json<App>("/v1/sessions", { method: "POST", body: spec, isOnce: true });
    const path = `/v1/sessions/${id}`;
    return {
      id,
      sql: (sql, { signal, ...more } = {}) =>
        this.#transport.json(`${path}/sql`, { method: "POST", body: { sql, ...more }, signal, isOnce: true }),
      close: async () => void (await this.#transport.json(path, { method: "DELETE" })),
    };
  }

  async queues(): Promise<Queue[]> {
    return (await this.#transport.json<{ queues: Queue[] }>("/v1/queues")).queues;
  }

  /** Creates the queue, or replaces all its settings. */
  putQueue(name: string, settings: QueueSettings): Promise<Queue> {
    return this.#transport.json(queuePath(name), { method: "PUT", body: settings });
  }

  async deleteQueue(name: string): Promise<void> {
    await this.#transport.json(queuePath(name), { method: "DELETE" });
  }

  async workers(): Promise<Worker[]> {
    return (await this.#transport.json<{ workers: Worker[] }>("/v1/workers")).workers;
  }

  /** Whom the API takes this client for. */
  whoami(): Promise<Identity> {
    return this.#transport.json("/v1/whoami");
  }

  usage(): Promise<UsageReport> {
    return this.#transport.json("/v1/usage");
  }
}
