/** Keeping what a page shows up to date: while it is looked at, and through restarts of the API. */
import { useEffect, useRef, useState } from "preact/hooks";
import { pause } from "../../../../shared/async.ts";
import { ApiError, request } from "./api.ts";
import { Store, useStore } from "./store.ts";

const RETRY_MS = 1000;
/** Below the minute after which proxies drop a silent request. */
export const WAIT_SECONDS = 25;

export const isVisible = new Store(!document.hidden);
document.addEventListener("visibilitychange", () => isVisible.set(!document.hidden));

const revision = new Store(0);
/** Has everything on the page read again now, so that an action shows at once. */
export const refresh = (): void => revision.set(revision.value + 1);

export interface Live<T> {
  readonly value?: T | undefined;
  readonly error?: unknown;
}

interface Source<T> {
  /** What was read under one key is never shown under another, unless `keepsLast`. */
  readonly key: string | undefined;
  readonly read: (last: T | undefined, signal: AbortSignal) => Promise<T>;
  /** Between reads. Without it, there is one read. */
  readonly everyMs?: number | undefined;
  readonly isFinal?: (value: T) => boolean;
  /** For a list that is being filtered or paged, which would otherwise flash. */
  readonly keepsLast?: boolean;
}

export function useFollowed<T>(source: Source<T>): Live<T> {
  const { key, everyMs, keepsLast } = source;
  const [state, setState] = useState<Live<T> & { readonly key?: string }>({});
  const latest = useRef({ source, state });
  latest.current = { source, state };
  const isShown = useStore(isVisible);
  const round = useStore(revision);

  // biome-ignore lint/correctness/useExhaustiveDependencies: a new round is there to start the reading again
  useEffect(() => {
    if (key === undefined || !isShown) return undefined;
    const stop = new AbortController();
    const { source, state } = latest.current;
    const follow = async (value: T | undefined): Promise<void> => {
      while (!stop.signal.aborted && (value === undefined || !source.isFinal?.(value))) {
        try {
          value = await source.read(value, stop.signal);
          setState({ key, value });
          if (everyMs === undefined) return;
          await pause(everyMs, stop.signal);
        } catch (error) {
          if (stop.signal.aborted) return;
          if (!(error instanceof ApiError && error.isPassing)) {
            setState({ key, error });
            if (everyMs === undefined) return;
            await pause(4 * RETRY_MS, stop.signal);
          }
          await pause(RETRY_MS, stop.signal);
        }
      }
    };
    void follow(state.key === key ? state.value : undefined);
    return () => stop.abort();
  }, [key, everyMs, isShown, round]);

  return state.key === key || keepsLast ? state : {};
}

/** What a GET of `path` gives. */
export function useLive<T>(path: string | undefined, options: Omit<Source<T>, "key" | "read"> = {}): Live<T> {
  return useFollowed({ ...options, key: path, read: (_, signal) => request<T>(path ?? "", { signal }) });
}

const now = new Store(Date.now());
setInterval(() => document.hidden || now.set(Date.now()), 1000);

/** The time, and a new rendering each second. */
export function useNow(): number {
  useStore(now);
  return Date.now();
}
