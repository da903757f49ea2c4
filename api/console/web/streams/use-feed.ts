import { useEffect, useRef, useState } from "preact/hooks";
import { parseJson } from "../../../../shared/json.ts";
import type { FeedMessage } from "../../../../shared/protocol/feed.ts";
import { FEED_PROTOCOL, TOKEN_PROTOCOL } from "../../../../shared/protocol/feed-socket.ts";
import { token, v1 } from "../data/api.ts";
import { isVisible } from "../data/live.ts";
import { useStore } from "../data/store.ts";
import { type Digest, digested, NO_DIGEST } from "./feed-digest.ts";

const RETRY_MS = 1000;
/** A feed may have a hundred batches a second. */
const DRAW_MS = 200;

export type Link = "connecting" | "live" | "ended";

function base64url(text: string): string {
  const base64 = btoa(String.fromCharCode(...new TextEncoder().encode(text)));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** Follows a feed while it is looked at and not paused, and each time goes on after the last batch that it had. */
export function useFeed(appId: string, name: string, isPaused: boolean): readonly [Digest, Link] {
  const [shown, show] = useState<readonly [Digest, Link]>([NO_DIGEST, "connecting"]);
  const latest = useRef<{ digest: Digest; link: Link }>({ digest: NO_DIGEST, link: "connecting" }).current;
  const isOn = useStore(isVisible) && !isPaused;

  useEffect(() => {
    if (!isOn || latest.link === "ended") return undefined;
    let socket: WebSocket;
    let [retrying, drawing] = [0, 0];
    const change = (changes: Partial<typeof latest>): void => {
      Object.assign(latest, changes);
      drawing ||= window.setTimeout(() => {
        drawing = 0;
        show([latest.digest, latest.link]);
      }, DRAW_MS);
    };
    const connect = (): void => {
      const { batchId: after, streamId: stream } = latest.digest.last ?? {};
      const url = new URL(v1(["apps", appId, "feeds", name], { after, stream }), location.href);
      const protocols = [FEED_PROTOCOL, ...(token.value ? [TOKEN_PROTOCOL + base64url(token.value)] : [])];
      socket = new WebSocket(url.href.replace(/^http/, "ws"), protocols);
      socket.onopen = () => change({ link: "live" });
      socket.onmessage = ({ data }: MessageEvent<string>) => {
        const news = parseJson(data) as FeedMessage;
        change(
          news.type === "batch" || news.type === "gap" ? { digest: digested(latest.digest, news) } : { link: "ended" },
        );
      };
      socket.onclose = () => {
        if (latest.link === "ended") return;
        change({ link: "connecting" });
        retrying = window.setTimeout(connect, RETRY_MS);
      };
    };
    connect();
    return () => {
      for (const timer of [retrying, drawing]) clearTimeout(timer);
      // Closing one that is still opening would be logged as a fault.
      Object.assign(socket, { onclose: null, onmessage: null, onopen: () => socket.close() });
      if (socket.readyState === WebSocket.OPEN) socket.close();
      if (latest.link === "ended") show([latest.digest, latest.link]);
    };
  }, [appId, name, isOn, latest]);

  return shown;
}
