import { Webhook } from "standardwebhooks";
import { expect, onTestFinished, test, vi } from "vitest";
import { claimDue } from "../../../api/workflows/due.ts";
import { trigger } from "../../../api/workflows/run-commands.ts";
import { assertAllowed } from "../../../api/workflows/webhook-hosts.ts";
import { deliver } from "../../../api/workflows/webhooks.ts";
import { signedWebhookSettings } from "../../../infra/cli/settings.ts";
import { createLogger } from "../../../shared/log.ts";
import { KEYS } from "../../../shared/redis/keys.ts";
import { startReceiver } from "../../support/receiver.ts";
import { job, useRig } from "./rig.ts";

const rig = useRig();
const secret = `whsec_${Buffer.from("a secret of 24 bytes, ok").toString("base64")}`;

async function startWith(receiver, fields = {}, on?) {
  rig.hosts = [receiver.host];
  await rig.apply({ webhook: { url: receiver.url, on }, steps: { a: { job } }, ...fields });
  await rig.command((state) => trigger(state, {}));
}

/** Makes every attempt, moving the clock to each. */
async function deliverAll(hosts = rig.hosts) {
  for (;;) {
    const { members, nextAt } = await claimDue(rig.stores.redis, KEYS.webhooksDue, rig.now, 1, 10_000);
    if (nextAt === Infinity) return;
    if (members.length === 0) rig.now = nextAt;
    else
      await deliver(
        rig.stores.redis,
        members[0],
        { webhooks: { hosts, secret }, log: createLogger("silent") },
        rig.clock,
      );
  }
}

test("a call is signed as the standard's library expects, retried under one id, and follows no redirect", async () => {
  const receiver = await startReceiver(500, 307);
  rig.now = Date.now();
  await startWith(receiver);
  await rig.end("a", "failed");
  await deliverAll();
  expect(receiver.calls.map(({ path }) => path)).toEqual(["/hook", "/hook", "/hook"]);
  expect(new Set(receiver.calls.map(({ headers }) => headers["webhook-id"])).size).toBe(1);
  const { body, headers } = receiver.calls[2];
  expect(new Webhook(secret).verify(body, headers)).toMatchObject({
    event: "failure",
    run: { workflow: "w", state: "failed", steps: { a: { error: { code: "BOOM" } } } },
  });
  expect((await rig.state()).lastWebhook).toMatchObject({ state: "delivered", attempts: 3 });
});

test("a secret that the standard's libraries would read differently is refused at the start, and not shown", () => {
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv("KINDLING_WEBHOOK_HOSTS", "hooks.test");
  const start = (given) => () => {
    vi.stubEnv("KINDLING_WEBHOOK_SECRET", given);
    return signedWebhookSettings();
  };
  expect(start(secret)()).toEqual({ hosts: ["hooks.test"], secret });
  const unpadded = `whsec_${Buffer.alloc(20, 255).toString("base64url")}`;
  for (const wrong of ["", "sixteen characters", secret.slice(6), "whsec_", "whsec_c2hvcnQ=", `${secret}!`, unpadded])
    expect(start(wrong)).toThrow(/^With KINDLING_WEBHOOK_HOSTS, set KINDLING_WEBHOOK_SECRET to whsec_ and .*32\)"$/);
});

test("a missed deadline is told once, and the run goes on", async () => {
  const receiver = await startReceiver();
  await startWith(receiver, { deadline: "30m" });
  await rig.pass("29m");
  await deliverAll();
  expect(receiver.calls).toEqual([]);
  await rig.pass("1h");
  await rig.end("a");
  await deliverAll();
  expect(receiver.calls.map(({ body }) => JSON.parse(body))).toMatchObject([
    { event: "deadline", time: "2024-01-10T12:30:00.000Z", run: { state: "running" } },
    { event: "success", run: { missedDeadline: true } },
  ]);
});

test("only the events asked for are told, and a host that is no longer allowed is not called", async () => {
  const receiver = await startReceiver();
  await startWith(receiver, {}, ["failure"]);
  await rig.end("a");
  expect(await rig.stores.redis.zcard(KEYS.webhooksDue)).toBe(0);
  await rig.command((state) => trigger(state, {}));
  await rig.end("a", "failed");
  await deliverAll([]);
  expect(receiver.calls).toEqual([]);
  expect((await rig.state()).lastWebhook).toMatchObject({
    state: "abandoned",
    attempts: 10,
    cause: expect.stringMatching("allows"),
  });
});

test("a URL is allowed by its whole host and its port", () => {
  const check = (url) => () => assertAllowed(url, ["hooks.test", "*.corp.test", "box.test:8080", "tls.test:443"]);
  for (const url of ["https://HOOKS.test/a?b", "http://a.b.corp.test", "http://box.test:8080", "https://tls.test"])
    expect(check(url)).not.toThrow();
  for (const url of [
    "https://hooks.test:8443",
    "https://hooks.test.other.test",
    "https://xcorp.test",
    "http://box.test",
  ])
    expect(check(url)).toThrow("not among the hosts");
  expect(check("https://hooks.test@other.test")).toThrow("cannot hold a user");
  expect(check("file:///hooks.test")).toThrow("http://");
});
