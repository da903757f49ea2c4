/** Sends feeds over WebSockets. Each follower is a cursor, so a slow one holds a page of this process's memory at most. */
import type { WebSocket } from "ws";
import { errorInfo, KindlingError } from "../../shared/errors.ts";
import { FEED_PING_MS } from "../../shared/protocol/feed-socket.ts";
import { feedSubject } from "../../shared/redis/feeds.ts";
import { SharedWork } from "../apps/shared-work.ts";
import type { Services } from "../services.ts";
import { type Cursor, type FeedPage, messageText, readFeedPage } from "./pages.ts";

const [NORMAL, TRY_AGAIN] = [1000, 1013];

/** Resolves once the network has taken them all, or the socket has closed. */
const send = (socket: WebSocket, messages: readonly string[]): Promise<unknown> =>
  Promise.all(messages.map((message) => new Promise((resolve) => socket.send(message, resolve))));

/** Pings keep proxies from closing a quiet socket, and find a follower that has gone or reads nothing. */
function untilClosed(socket: WebSocket): AbortSignal {
  const closed = new AbortController();
  let unanswered = 0;
  const pinging = setInterval(() => (unanswered++ < 2 ? socket.ping() : socket.terminate()), FEED_PING_MS);
  socket.on("pong", () => {
    unanswered = 0;
  });
  socket.on("error", () => socket.terminate());
  socket.on("close", () => {
    clearInterval(pinging);
    closed.abort();
  });
  return closed.signal;
}

export class Followers {
  readonly #services: Services;
  /** Followers wake together and are mostly at the same place, so a hundred cost Redis what one does. */
  readonly #reads = new SharedWork<FeedPage>();

  constructor(services: Services) {
    this.#services = services;
  }

  async serve(
    socket: WebSocket,
    feed: readonly [appId: string, name: string],
    from: Cursor | undefined,
  ): Promise<void> {
    const closed = untilClosed(socket);
    let page: FeedPage = { messages: [], cursor: from, next: "more" };
    try {
      for await (const _ of this.#services.changes.of(feedSubject(feed[0]), closed)) {
        do {
          const { cursor }: FeedPage = page;
          page = await this.#reads.run(JSON.stringify([feed, cursor]), () =>
            readFeedPage(this.#services, feed, cursor),
          );
          await send(socket, page.messages);
        } while (page.next === "more" && !closed.aborted);
        if (page.next === "end") break;
      }
      if (page.next === "end") await send(socket, [messageText({ type: "end" })]);
      socket.close(NORMAL);
    } catch (error) {
      // If Redis or storage fails, the follower comes back with its cursor.
      const isFinal = error instanceof KindlingError && error.code === "FEED_NOT_FOUND";
      if (isFinal) await send(socket, [messageText({ type: "error", error: errorInfo(error) })]);
      socket.close(isFinal ? NORMAL : TRY_AGAIN);
    }
  }
}
