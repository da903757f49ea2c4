import type { Redis } from "ioredis";
import type { Logger } from "../shared/log.ts";
import type { Layout } from "../shared/storage/layout.ts";
import type { Authenticator } from "./access/authenticator.ts";
import type { Changes } from "./apps/changes.ts";
import type { HistoryIndex } from "./apps/history-index.ts";
import type { Statuses } from "./status/statuses.ts";

export interface Stores {
  readonly redis: Redis;
  readonly layout: Layout;
}

/** What the routes work with. */
export interface Services extends Stores {
  /** The hosts that workflows may call. */
  readonly webhookHosts: readonly string[];
  readonly secretsKey?: string | undefined;
  readonly authenticator: Authenticator;
  readonly changes: Changes;
  readonly history: HistoryIndex;
  readonly statuses: Statuses;
  readonly log: Logger;
}
