import { type ErrorInfo, KindlingError } from "../../../../shared/errors.ts";
import { parseJson, stringifyJson } from "../../../../shared/json.ts";
import { recall } from "./memory.ts";
import { href, type Query } from "./route.ts";
import { Store } from "./store.ts";

export const token = new Store(recall("sessionStorage", "token") ?? recall("localStorage", "token"));
/** How many replies have refused the token. */
export const refusals = new Store(0);
/** Why the platform does not answer, while it does not. */
export const outage = new Store<string | undefined>(undefined);

export class ApiError extends KindlingError {
  /** 0 if there was no reply. */
  readonly status: number;

  constructor(status: number, { code, message }: ErrorInfo) {
    super(code, message);
    this.status = status;
  }

  get isPassing(): boolean {
    return this.status === 0 || this.status > 501;
  }
}

interface Request {
  readonly method?: "GET" | "POST" | "DELETE";
  readonly body?: unknown;
  readonly headers?: Readonly<Record<string, string>>;
  readonly signal?: AbortSignal;
}

/** Relative, so that the console works below a proxy's path. */
export const v1 = (parts: readonly (string | number)[], query: Query = {}): string =>
  `v1${href(parts, query).slice(1)}`;

function errorOf(status: number, text: string): ApiError {
  const error = text.startsWith('{"error":') ? (JSON.parse(text) as { error: ErrorInfo }).error : undefined;
  const message = status === 0 || status > 501 ? "Kindling is not answering." : `The reply was HTTP ${status}.`;
  return new ApiError(status, error ?? { code: "HTTP_ERROR", message });
}

export async function request<T>(path: string, { method = "GET", body, headers, signal }: Request = {}): Promise<T> {
  const [status, text] = await fetch(path, {
    method,
    cache: "no-store",
    headers: {
      ...(token.value && { Authorization: `Bearer ${token.value}` }),
      ...(body !== undefined && { "Content-Type": "application/json" }),
      ...headers,
    },
    body: body === undefined ? null : stringifyJson(body),
    signal: signal ?? null,
  })
    .then(async (reply) => [reply.status, await reply.text()] as const)
    .catch(() => [0, ""] as const);
  signal?.throwIfAborted();
  const error = status >= 200 && status < 300 ? undefined : errorOf(status, text);
  outage.set(error?.isPassing ? error.message : undefined);
  if (status === 401 && path !== v1(["whoami"])) refusals.set(refusals.value + 1);
  if (error) throw error;
  return parseJson(text || "null") as T;
}

export const post = <T>(path: string, body?: unknown): Promise<T> => request(path, { method: "POST", body });
