import { codeOf, messageOf } from "../../shared/errors.ts";
import type { FeedReceipt } from "../engine/run.ts";

/** Any fault but a refusal is one of the way to Redis, which the stream waits out. */
export function receiptOf(number: number, appended: Promise<unknown>): Promise<FeedReceipt> {
  const refusal = (cause: unknown): FeedReceipt["error"] => ({
    code: codeOf(cause) === "TOO_MANY_FEEDS" ? "TOO_MANY_FEEDS" : "FEED_UNAVAILABLE",
    message: `The feed did not take a batch. ${messageOf(cause)}`,
  });
  return appended.then(() => undefined, refusal).then((error) => ({ kind: "feedReceipt", number, error }));
}
