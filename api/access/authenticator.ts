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

/** Returns the bearer token, or the password of Basic authentication. The user name of Basic is ignored. */
function parseToken(authorization = ""): string | undefined {
  const [, scheme = "", given = ""] = /^(bearer|basic) +(\S+)$/i.exec(authorization) ?? [];
  return (/^basic/i.test(scheme) ? Buffer.from(given, "base64").toString().split(":").at(-1) : given) || undefined;
}

export interface AuthenticatorSettings {
  /** A token with the admin role that comes from the settings and is never stored in Redis. */
  readonly adminToken?: string | undefined;
  /** Whether callers need a token even if Redis holds none. */
  readonly isClosed: boolean;
}

/** Identifies the caller of a request. Each request looks its token up in Redis, so revoking takes effect at once. */
export class Authenticator {
  readonly #redis: Redis;
  readonly #adminDigest: string | undefined;
  /** The replies that are under way, each with the digest of the token that authenticated its request. */
  readonly #digestsByReply = new Map<ServerResponse, string>();
  /**
   * Whether callers need a token. This never goes back to false, so a Redis that loses its data cannot open the API.
   */
  #isClosed: boolean;

  constructor(redis: Redis, { adminToken, isClosed }: AuthenticatorSettings) {
    this.#redis = redis;
    this.#adminDigest = adminToken && digestOf(adminToken);
    this.#isClosed = isClosed;
  }

  async isOpen(): Promise<boolean> {
    if (!this.#isClosed && (await lookUp(this.#redis, "")).isClosed) this.#isClosed = true;
    return !this.#isClosed;
  }

  /**
   * Returns the caller, or throws UNAUTHENTICATED. `watch` closes `reply` if the caller loses access before it ends.
   */
  async identify(authorization: string | undefined, reply?: ServerResponse): Promise<Caller> {
    const given = parseToken(authorization);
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
      this.#digestsByReply.set(reply, digest);
      reply.once("close", () => this.#digestsByReply.delete(reply));
    }
    return token ? { ...rightsIn(token), isOpen: false } : ANYONE;
  }

  /**
   * Closes the streams and long polls whose token has been revoked, and those that began before the API needed tokens.
   * A client that retries one gets 401.
   */
  async watch(changes: Changes, stopped: AbortSignal): Promise<void> {
    for await (const _ of changes.of(KEYS.tokens, stopped))
      while (!stopped.aborted && !(await this.#closeRevokedReplies().catch(() => false)))
        await pause(RETRY_MS, stopped);
  }

  async #closeRevokedReplies(): Promise<true> {
    // `identify` uses the same connection, and Redis answers in order. So every request that was authenticated before
    // the revocation is in the map by the time this read returns.
    const tokens = await readTokens(this.#redis);
    this.#isClosed ||= tokens !== undefined;
    if (this.#isClosed) for (const [reply, digest] of this.#digestsByReply) if (!tokens?.has(digest)) reply.destroy();
    return true;
  }
}
