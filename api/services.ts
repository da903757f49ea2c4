import type { Redis } from "ioredis";
import type { Logger } from "../shared/log.ts";
import type { Layout } from "../shared/storage/layout.ts";
import type { Changes } from "./apps/changes.ts";

/** What the routes work with. */
export interface Services {
  readonly redis: Redis;
  readonly layout: Layout;
  readonly changes: Changes;
  readonly log: Logger;
}
