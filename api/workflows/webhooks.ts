/** A webhook is put in Redis by the commit of what it tells, and stays until it is delivered or given up. */
import { createHmac } from "node:crypto";
import type { Redis } from "ioredis";
import { messageOf } from "../../shared/errors.ts";
import { randomId } from "../../shared/protocol/ids.ts";
import type { Delivery } from "../../shared/protocol/workflow.ts";
import type { WebhookEvent } from "../../shared/protocol/workflow-definition.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import type { RoleSettings } from "../../shared/redis/platform.ts";
import { script } from "../../shared/redis/script.ts";
import type { Plan } from "./definition/plan.ts";
import type { RunRecord } from "./records.ts";
import type { WorkflowState } from "./state.ts";
import { runOf } from "./views.ts";
import { assertAllowed } from "./webhook-hosts.ts";

export const CALL_TIMEOUT_MS = 10_000;
/** The pauses after each failed attempt: about ten hours in all. */
const RETRY_SECONDS = [1, 5, 30, 120, 600, 1800, 3600, 3 * 3600, 5 * 3600];

interface Call {
  readonly id: string;
  readonly url: string;
  readonly workflow: string;
  readonly runId: string;
  readonly event: WebhookEvent;
  readonly body: string;
  readonly attempts: number;
}

export function announce(state: WorkflowState, run: RunRecord, { definition }: Plan, event: WebhookEvent): void {
  const { webhook } = definition;
  if (!webhook || webhook.on?.includes(event) === false) return;
  const workflow = state.head.name;
  const body = JSON.stringify({ event, time: new Date(state.now).toISOString(), run: runOf(workflow, run) });
  const call: Call = { id: `msg_${randomId(20)}`, url: webhook.url, workflow, runId: run.id, event, body, attempts: 0 };
  state.writes.push(["ZADD", KEYS.webhooksDue, state.now, JSON.stringify(call)], ["PUBLISH", KEYS.webhooksDue, ""]);
}

/** As the Standard Webhooks specification has it, so that its libraries can verify a call. */
function signatureOf(secret: string, signed: string): string {
  const key = Buffer.from(secret.slice("whsec_".length), "base64");
  return `v1,${createHmac("sha256", key).update(signed).digest("base64")}`;
}

async function send(
  { id, url, body }: Call,
  { hosts, secret = "" }: RoleSettings["webhooks"],
  now: number,
): Promise<void> {
  assertAllowed(url, hosts);
  const timestamp = String(Math.floor(now / 1000));
  const headers = {
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": signatureOf(secret, `${id}.${timestamp}.${body}`),
  };
  // A redirect could lead to a host that is not allowed.
  const reply = await fetch(url, {
    method: "POST",
    headers,
    body,
    redirect: "manual",
    signal: AbortSignal.timeout(CALL_TIMEOUT_MS),
  });
  await reply.body?.cancel();
  if (!reply.ok) throw new Error(`The reply was HTTP ${reply.status}.`);
}

const settle = script<null>(`
-- KEYS: webhooks, workflow. ARGV: the call, how it went, and to retry it, when and as what.
if redis.call("ZREM", KEYS[1], ARGV[1]) == 0 then return end
if ARGV[3] then redis.call("ZADD", KEYS[1], ARGV[3], ARGV[4]) end
if redis.call("EXISTS", KEYS[2]) == 1 then redis.call("HSET", KEYS[2], "webhook", ARGV[2]) end`);

/** Makes one attempt at a member of the set of webhooks that are due. */
export async function deliver(
  redis: Redis,
  member: string,
  { webhooks, log }: Pick<RoleSettings, "webhooks" | "log">,
  clock = Date.now,
): Promise<void> {
  const call = JSON.parse(member) as Call;
  const { workflow, runId, event } = call;
  const cause = await send(call, webhooks, clock()).catch((error: Error) => messageOf(error.cause ?? error));
  const now = clock();
  const attempts = call.attempts + 1;
  const retrySeconds = cause ? RETRY_SECONDS[call.attempts] : undefined;
  const state = retrySeconds ? "retrying" : cause ? "abandoned" : "delivered";
  if (cause) log.warn({ workflow, runId, event, attempts, state, cause }, "a webhook was not delivered");
  const delivery: Delivery = {
    event,
    runId,
    time: new Date(now).toISOString(),
    attempts,
    state,
    cause: cause || undefined,
  };
  const retry = retrySeconds ? [now + 1000 * retrySeconds, JSON.stringify({ ...call, attempts })] : [];
  await settle(redis, [KEYS.webhooksDue, KEYS.workflow(workflow)], [member, JSON.stringify(delivery), ...retry]);
}
