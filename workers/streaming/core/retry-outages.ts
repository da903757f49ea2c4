import { pause } from "../../../shared/async.ts";
import { codeOf, messageOf } from "../../../shared/errors.ts";

const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 5000;

/** A commit whose outcome is unknown is safe to try again, since the target's log knows the batch if it has it. */
const isOutage = (error: unknown): boolean => /_UNAVAILABLE$|^COMMIT_STATE_UNKNOWN$/.test(codeOf(error) ?? "");

/** Tries `work` again while a server is down, for up to `timeoutMs` or until the signal aborts. */
export async function retryOutages<T>(
  title: string,
  timeoutMs: number,
  signal: AbortSignal,
  work: (isRetry: boolean) => Promise<T>,
): Promise<T> {
  for (let failures = 0, givesUpAt = Infinity; ; failures++) {
    try {
      return await work(failures > 0);
    } catch (error) {
      givesUpAt = Math.min(givesUpAt, Date.now() + timeoutMs);
      if (!isOutage(error) || Date.now() >= givesUpAt) throw error;
      if (failures === 0) console.warn(`${title} waits, and will try again: ${messageOf(error)}`);
      await pause(Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** failures), signal);
      signal.throwIfAborted();
    }
  }
}
