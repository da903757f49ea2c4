import { pause } from "../async.ts";
import { KindlingError } from "../errors.ts";
import { parseJson } from "../json.ts";
import type { FeedBatch, FeedGap, FeedMessage } from "../protocol/feed.ts";
import type { StreamDetail, StreamStatus } from "../protocol/stream.ts";
import { type Abortable, RESUME_DELAY_MS, type Transport, type Waiting } from "./transport.ts";

export interface FeedOptions extends Abortable {
  /** The last batch seen, or its id. Without it, the feed begins with the batches that it keeps. */
  readonly after?: number | Pick<FeedBatch, "streamId" | "batchId"> | undefined;
}

type Stopped = StreamStatus | { readonly streams: StreamStatus[] };

const streamsIn = (reply: Stopped): StreamStatus[] => ("streams" in reply ? reply.streams : [reply]);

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
    const isLive = (reply: Stopped): boolean =>
      streamsIn(reply).some(({ state }) => state === "running" || state === "stopping");
    return streamsIn(await this.#transport.holdWhile(path, { method: "POST", wait, signal }, isLive));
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
