/** The braces keep every key in one slot, since scripts touch several at once. */
const PREFIX = "{kindling}";

/** Every key that the platform keeps in Redis. docs/architecture.md says what bounds each. */
export const KEYS = {
  platform: `${PREFIX}:platform`,
  inbox: `${PREFIX}:inbox`,
  lease: `${PREFIX}:lease`,
  /** Hashes of JSON records by id: the scheduler's state. */
  table: (name: Table): string => `${PREFIX}:${name}`,
  queues: `${PREFIX}:queues`,
  usage: `${PREFIX}:usage`,
  pending: (queue: string): string => `${PREFIX}:pending:${queue}`,
  idempotency: (digest: string): string => `${PREFIX}:idempotency:${digest}`,
  log: (appId: string): string => `${PREFIX}:log:${appId}`,
  logTotals: (appId: string): string => `${PREFIX}:log-totals:${appId}`,
  events: (appId: string): string => `${PREFIX}:events:${appId}`,
  /** The orders for a driver in client mode, which cannot reach BullMQ. */
  clientOrders: (appId: string): string => `${PREFIX}:client-orders:${appId}`,
  /** A session's statements, and the results that nobody has fetched yet. */
  questions: (appId: string): string => `${PREFIX}:questions:${appId}`,
  answers: (appId: string): string => `${PREFIX}:answers:${appId}`,
  /** BullMQ's prefix for the workers' queues. */
  orders: `${PREFIX}:orders`,
  /** The channel that says "look again" to whoever follows the app. */
  changed: (appId: string): string => `${PREFIX}:changed:${appId}`,
} as const;

export type Table = "apps" | "stages" | "payloads" | "grants" | "workers";
