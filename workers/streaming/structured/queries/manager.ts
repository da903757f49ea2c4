import { messageOf } from "../../../../shared/errors.ts";
import { callOf, check } from "../../../rdd/common/arguments.ts";
import { fail } from "../../../sql/common/errors.ts";
import type { SessionState } from "../../../sql/session/state.ts";
import type { StreamingQueryProgress } from "../../core/progress.ts";
import type { Stream } from "../../core/stream.ts";
import { endsWithin, StreamingQuery } from "./query.ts";

type Named = Pick<StreamingQuery, "id" | "runId" | "name">;

/** An error that a listener throws is logged, and does not stop the query. */
export interface StreamingQueryListener {
  onQueryStarted?(event: Named): unknown;
  onQueryProgress?(event: { readonly progress: StreamingQueryProgress }): unknown;
  onQueryTerminated?(event: Named & { readonly exception: string | null }): unknown;
}

const managers = new WeakMap<SessionState, StreamingQueryManager>();

/** `spark.streams`. */
export class StreamingQueryManager {
  readonly #active = new Set<StreamingQuery>();
  /** The names of the queries that run, and of those that are starting. */
  readonly #names = new Set<string>();
  readonly #listeners = new Set<StreamingQueryListener>();
  #anyEnded = Promise.withResolvers<void>();
  #hasAnyEnded = false;
  #thrown: readonly [unknown] | undefined;

  /** @internal */
  static of(state: SessionState): StreamingQueryManager {
    if (!managers.has(state)) managers.set(state, new StreamingQueryManager());
    return managers.get(state) as StreamingQueryManager;
  }

  get active(): StreamingQuery[] {
    return [...this.#active].filter(({ isActive }) => isActive);
  }

  get(id: string): StreamingQuery | null {
    return this.active.find((query) => query.id === id) ?? null;
  }

  /** Resolves with whether any query has ended since `resetTerminated`, and rejects if one has failed. */
  async awaitAnyTermination(timeout?: number): Promise<boolean> {
    const hasEnded = await endsWithin(callOf("awaitAnyTermination"), timeout, this.#anyEnded.promise);
    if (this.#thrown) throw this.#thrown[0];
    return hasEnded;
  }

  resetTerminated(): void {
    if (this.#hasAnyEnded) this.#anyEnded = Promise.withResolvers();
    this.#hasAnyEnded = false;
    this.#thrown = undefined;
  }

  addListener(listener: StreamingQueryListener): void {
    check(callOf("addListener"), typeof listener === "object" && listener !== null, "an object with methods", listener);
    this.#listeners.add(listener);
  }

  removeListener(listener: StreamingQueryListener): void {
    this.#listeners.delete(listener);
  }

  /** @internal */
  async start(stream: Stream, name: string | undefined): Promise<StreamingQuery> {
    if (name !== undefined && this.#names.has(name))
      fail("QUERY_NAME_IN_USE", `A query named "${name}" is running in this app already.`);
    if (name !== undefined) this.#names.add(name);
    void stream.ended.then(() => name !== undefined && this.#names.delete(name));
    await stream.start();
    const query = new StreamingQuery(stream, name);
    const named = { id: query.id, runId: query.runId, name: query.name };
    this.#active.add(query);
    this.#notify((listener) => listener.onQueryStarted?.(named));
    stream.onProgress = (progress) => this.#notify((listener) => listener.onQueryProgress?.({ progress }));
    void stream.ended.then(() => {
      this.#active.delete(query);
      [this.#hasAnyEnded, this.#thrown] = [true, stream.thrown ?? this.#thrown];
      const exception = stream.thrown ? messageOf(stream.thrown[0]) : null;
      this.#notify((listener) => listener.onQueryTerminated?.({ ...named, exception }));
      this.#anyEnded.resolve();
    });
    return query;
  }

  #notify(call: (listener: StreamingQueryListener) => unknown): void {
    for (const listener of this.#listeners)
      (async () => call(listener))().catch((error: unknown) => console.error("A listener has failed:", error));
  }
}
