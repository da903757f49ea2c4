import { pause } from "../async.ts";
import { KindlingError } from "../errors.ts";
import { parseJson } from "../json.ts";
import type { FeedBatch, FeedGap, FeedMessage } from "../protocol/feed.ts";
import type { StreamDetail, StreamStatus } from "../protocol/stream.ts";
import { type Abortable, type Transport, WAIT_SECONDS, type Waiting } from "./transport.ts";

const RESUME_DELAY_MS = 200;

export interface FeedOptions extends Abortable {
  /** The last batch seen, or its id. Without it, the feed begins with the batches that it keeps. */
  readonly after?: number | Pick<FeedBatch, "streamId" | "batchId"> | undefined;
}

const pathOf = (appId: string, ...parts: string[]): string =>
  `/v1/apps/${[appId, ...parts].map(encodeURIComponent).join("/")}`;

/**
 * An app's streams, and their live feeds.
 *
 * @example
 * for await (const news of kindling.streams.feed(app.id, "counts"))
 *   if (news.type === "batch") console.log(news.batchId, news.rows);
 */
export class StreamClient {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  async list(appId: string): Promise<StreamStatus[]> {
    return (await this.#transport.json<{ streams: StreamStatus[] }>(pathOf(appId, "streams"))).streams;
  }

  /** By its id or its name, with its latest batches. */
  get(appId: string, stream: string, { after }: { readonly after?: number } = {}): Promise<StreamDetail> {
    return this.#transport.json(pathOf(appId, "streams", stream), { query: { after } });
  }

  /** Stops all of the app's streams, or one, after the batch in hand. With `wait`, resolves when they have ended. */
  async stop(
    appId: string,
    { stream, wait = 0, signal }: Waiting & { readonly stream?: string | undefined } = {},
  ): Promise<StreamStatus[]> {
    const path = pathOf(appId, "streams", ...(stream === undefined ? [] : [stream]), "stop");
    for (const deadline = Date.now() + wait * 1000; ; ) {
      const query = { wait: Math.max(0, Math.min((deadline - Date.now()) / 1000, WAIT_SECONDS)) };
      const request = { method: "POST", query, signal } as const;
      const reply = await this.#transport.json<StreamStatus | { streams: StreamStatus[] }>(path, request);
      const streams = "streams" in reply ? reply.streams : [reply];
      if (query.wait < WAIT_SECONDS || !streams.some(({ state }) => ["running", "stopping"].includes(state)))
        return streams;
    }
  }

  /** The batches of the query with this name, each once, until the app ends. It resumes after any break. */
  async *feed(appId: string, name: string, { after, signal }: FeedOptions = {}): AsyncGenerator<FeedBatch | FeedGap> {
    let last: Partial<Pick<FeedBatch, "streamId" | "batchId">> =
      typeof after === "number" ? { batchId: after } : { ...after };
    for (; ; await pause(RESUME_DELAY_MS, signal)) {
      const query = { after: last.batchId, stream: last.streamId };
      for await (const text of this.#transport.messages(pathOf(appId, "feeds", name), { query, signal })) {
        const message = parseJson(text) as FeedMessage;
        if (message.type === "end") return;
        if (message.type === "error") throw new KindlingError(message.error.code, message.error.message);
        last = { streamId: message.streamId, batchId: message.batchId };
        yield message;
      }
    }
  }
}
