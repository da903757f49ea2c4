/** Reading a feed: from Redis while its app lives, and from storage after. */
import { KindlingError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { FeedMessage } from "../../shared/protocol/feed.ts";
import { type FeedHead, feedField, readFeedFields } from "../../shared/redis/feeds.ts";
import { findDocument } from "../../shared/storage/documents.ts";
import type { Stores } from "../services.ts";

/** The last batch that a follower has had. Without `streamId`, of whichever stream the feed now has. */
export interface Cursor {
  readonly streamId?: string | undefined;
  readonly batchId: number;
}

export interface FeedPage {
  /** As JSON. */
  readonly messages: readonly string[];
  readonly cursor: Cursor | undefined;
  readonly next: "more" | "wait" | "end";
}

export interface StoredFeeds {
  readonly fields: Readonly<Record<string, string>>;
}

export const messageText = (message: FeedMessage): string => JSON.stringify(message);

/** The batches after the cursor that fit `mostBytes`, and at least one. A newcomer has missed nothing. */
function select(head: FeedHead, cursor: Cursor | undefined, mostBytes: number): { ids: number[]; gap: string[] } {
  const { streamId, dropped } = head;
  const after = cursor && (cursor.streamId ?? streamId) === streamId ? cursor.batchId : -1;
  let bytes = 0;
  const ids = head.ids.filter((id, place) => {
    if (id <= after || bytes >= mostBytes) return false;
    bytes += head.sizes[place] ?? 0;
    return true;
  });
  return { ids, gap: cursor && after < dropped ? [messageText({ type: "gap", streamId, batchId: dropped })] : [] };
}

export async function readFeedPage(
  { redis, layout }: Stores,
  [appId, name]: readonly [appId: string, name: string],
  cursor: Cursor | undefined,
  mostBytes: number = LIMITS.feedBatchBytes,
): Promise<FeedPage> {
  let stored: StoredFeeds | undefined;
  const read = async (fields: string[]): Promise<(string | null | undefined)[]> => {
    const live = stored ? null : await readFeedFields(redis, appId, fields);
    if (live) return live;
    stored ??= (await findDocument<StoredFeeds>(layout.feeds(appId))) ?? { fields: {} };
    return fields.map((field) => stored?.fields[field]);
  };
  for (;;) {
    const [text] = await read([feedField(name)]);
    if (!text && stored)
      throw new KindlingError("FEED_NOT_FOUND", `The app wrote no rows to a feed ${JSON.stringify(name)}.`);
    // Whoever waits for the first batch must be told if that is gone before they look again.
    if (!text) return { messages: [], cursor: cursor ?? { batchId: -1 }, next: "wait" };
    const head = JSON.parse(text) as FeedHead;
    const [{ ids, gap }, rest] = [select(head, cursor, mostBytes), stored ? "end" : "wait"] as const;
    const batchId = ids.at(-1);
    if (batchId === undefined)
      return { messages: [], cursor: cursor && { ...cursor, streamId: head.streamId }, next: rest };
    const [again, ...batches] = await read([feedField(name), ...ids.map((id) => feedField(name, id))]);
    // Between the two reads, the oldest may have been dropped, or the query may have begun anew.
    if (!again?.includes(head.streamId) || !batches.every((batch) => typeof batch === "string")) continue;
    const next = batchId === head.ids.at(-1) ? rest : "more";
    return { messages: [...gap, ...batches], cursor: { streamId: head.streamId, batchId }, next };
  }
}
