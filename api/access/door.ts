import type { ServerResponse } from "node:http";
import type { Redis } from "ioredis";
import { pause } from "../../shared/async.ts";
import { KindlingError } from "../../shared/errors.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import type { Changes } from "../apps/changes.ts";
import { ANYONE, type Caller } from "./caller.ts";
import { rightsIn } from "./rights.ts";
import { digestOf, lookUp, readTokens } from "./tokens.ts";

const RETRY_MS = 500;
const OPERATOR: Caller = { user: "admin", role: "admin", isOpen: false };

/** A bearer token, or the password of Basic, whose user name counts for nothing. */
function tokenIn(authorization = ""): string | undefined {
  const [, scheme = "", given = ""] = /^(bearer|basic) +(\S+)$/i.exec(authorization) ?? [];
  return (/^basic/i.test(scheme) ? Buffer.from(given, "base64").toString().split(":").at(-1) : given) || undefined;
}

export interface DoorSettings {
  /** An admin's token that is not stored. */
  readonly adminToken?: string | undefined;
  /** Whatever Redis says. */
  readonly isClosed: boolean;
}

/** Tells who a caller is. Redis is asked each time, so no token outlives its revoking in a cache. */
export class Door {
  readonly #redis: Redis;
  readonly #adminDigest: string | undefined;
  /** The replies that are under way, and the digest that each was let in with. */
  readonly #replies = new Map<ServerResponse, string>();
  /** It stays closed even if Redis loses its data. */
  #isClosed: boolean;

  constructor(redis: Redis, { adminToken, isClosed }: DoorSettings) {
    this.#redis = redis;
    this.#adminDigest = adminToken && digestOf(adminToken);
    this.#isClosed = isClosed;
  }

  async isOpen(): Promise<boolean> {
    if (!this.#isClosed && (await lookUp(this.#redis, "")).isClosed) this.#isClosed = true;
    return !this.#isClosed;
  }

  /** `reply` is cut off if the caller stops being welcome before it has ended. */
  async identify(authorization: string | undefined, reply?: ServerResponse): Promise<Caller> {
    const given = tokenIn(authorization);
    const digest = given === undefined ? "" : digestOf(given);
    if (digest === this.#adminDigest) return OPERATOR;
    const { isClosed, token } = await lookUp(this.#redis, digest);
    this.#isClosed ||= isClosed;
    if (this.#isClosed && !token) {
      const cause = given === undefined ? "This API needs a token" : "The token is unknown, or has been revoked";
      throw new KindlingError(
        "UNAUTHENTICATED",
        `${cause}. Send one as "Authorization: Bearer TOKEN", or set KINDLING_TOKEN. An admin makes one with "kindling token create".`,
      );
    }
    if (reply && !reply.closed) {
      this.#replies.set(reply, digest);
      reply.once("close", () => this.#replies.delete(reply));
    }
    return token ? { ...rightsIn(token), isOpen: false } : ANYONE;
  }

  /** Ends the streams and held requests of revoked tokens, and those from before the API closed. Their retries get 401. */
  async watch(changes: Changes, stopped: AbortSignal): Promise<void> {
    for await (const _ of changes.of(KEYS.tokens, stopped))
      while (!stopped.aborted && !(await this.#cutOff().catch(() => false))) await pause(RETRY_MS, stopped);
  }

  async #cutOff(): Promise<true> {
    // Lookups share this connection, so whoever was let in before a revoking is in the map by the time of the answer.
    const tokens = await readTokens(this.#redis);
    this.#isClosed ||= tokens !== undefined;
    if (this.#isClosed) for (const [reply, digest] of this.#replies) if (!tokens?.has(digest)) reply.destroy();
    return true;
  }
}
