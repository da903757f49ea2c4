import { expect, test } from "vitest";
import { KEYS } from "../../../shared/redis/keys.ts";
import { until } from "../../support/sandbox.ts";
import { job, useApi } from "./rig.ts";

const rig = useApi();
const refusal = (status, code, message) => ({
  status,
  body: { error: { code, message: expect.stringMatching(message) } },
});
const OPERATOR = "0123456789abcdef0123456789abcdef";
let admin: string;

const followers = async (id) => (await rig.services.redis.pubsub("NUMSUB", KEYS.changed(id)))[1];

test("without tokens the API is open, to this machine only", async () => {
  expect((await rig.send("stale", "GET /v1/whoami")).body).toEqual({ user: "anonymous", role: "admin", isOpen: true });
  for (const path of ["/v1/whoami", "/healthz"])
    expect(await rig.send("", `GET ${path}`, undefined, { host: "kindling.test" })).toMatchObject({ status: 403 });
  // It refuses before it listens. No machine has this address, which is kept for documentation.
  await expect(rig.listen({ host: "192.0.2.1" })).rejects.toThrow(/no tokens, so it listens on loopback only/);
  expect(await rig.send("", "POST /v1/tokens", { user: "ada", role: "submitter" })).toMatchObject(
    refusal(400, "INVALID_REQUEST", /first token .* admin's/),
  );
});

test("the first token closes every API of the platform, and ends what was let in before", async () => {
  const anyone = (await rig.listen()).as();
  const { id } = await anyone.submit(job);
  const held = anyone.wait(id).catch((error) => error);
  await until(() => followers(id));
  admin = await rig.token("", { user: "root", role: "admin" });
  expect(await held).toMatchObject({ status: 401, code: "UNAUTHENTICATED" });
});

test("a token is stored only as a digest, and shown only once", async () => {
  const request = {
    user: "ada",
    role: "submitter",
    queues: ["root.etl"],
    prefixes: ["s3a://b/ada/", "file:///x/../y"],
  };
  const { token, ...made } = (await rig.send(admin, "POST /v1/tokens", request)).body;
  const rights = { user: "ada", role: "submitter", queues: ["etl"], prefixes: ["s3://b/ada", "/y"] };
  expect((await rig.send(token, "GET /v1/whoami")).body).toEqual({ ...rights, isOpen: false });
  expect((await rig.send(admin, "GET /v1/tokens")).body.tokens).toContainEqual(made);
  expect(JSON.stringify(await rig.services.redis.hgetall(KEYS.tokens))).not.toContain(token.slice(9, 29));
  const bare = await rig.token(admin, { user: "bob", role: "submitter" });
  expect((await rig.send(bare, "GET /v1/whoami")).body.prefixes).toEqual([]);
});

test.each([
  [{ role: "owner" }, /role: /],
  [{ role: "admin", prefixes: ["/a"] }, /Make a submitter/],
  [{ prefixes: ["data"] }, /prefixes.0: Expected an absolute path/],
  [{ prefixes: ["s3://b/a/../c"] }, /no plain folder/],
  [{ prefixes: ["/data/*"] }, /no plain folder/],
  [{ user: "a\r\nSet-Cookie: b" }, /Control characters/],
])("a token with %j is refused", async (fields, message) => {
  const request = { user: "ada", role: "submitter", ...fields };
  expect(await rig.send(admin, "POST /v1/tokens", request)).toMatchObject(refusal(400, "INVALID_REQUEST", message));
});

test("Basic carries a token as its password, and only Livy's routes ask for it", async () => {
  const basic = (text) => ({ authorization: `Basic ${Buffer.from(text).toString("base64")}` });
  const statusWith = async (headers) => (await rig.send("", "GET /batches", undefined, headers)).status;
  const attempts = [basic(`airflow:${admin}`), basic("root:wrong"), basic("root:"), { authorization: "Bearer" }];
  expect(await Promise.all(attempts.map(statusWith))).toEqual([200, 401, 401, 401]);
  const [livy, own] = [await rig.send("", "GET /batches"), await rig.send("", "GET /v1/whoami")];
  expect(livy.headers.get("www-authenticate")).toMatch(/^Basic /);
  expect(own.headers.get("www-authenticate")).toMatch(/^Bearer /);
  expect(own).toMatchObject(refusal(401, "UNAUTHENTICATED", /KINDLING_TOKEN/));
});

test("with tokens any name may lead to the API, but no other page may call it", async () => {
  const statusFrom = async (origin, path = "/v1/whoami") =>
    (await rig.send(admin, `GET ${path}`, undefined, { host: "kindling.test", origin })).status;
  expect(await statusFrom("https://kindling.test")).toBe(200);
  expect(await statusFrom("https://kindling.test", "/healthz")).toBe(200);
  expect(await statusFrom("https://other.test")).toBe(403);
});

test("users' words are never sent as a page", async () => {
  const { id } = (await rig.send(admin, "POST /v1/apps", { ...job, name: "<script>alert(1)</script>" })).body;
  for (const path of [`/v1/apps/${id}`, `/v1/apps/${id}/logs`, "/v1/apps/<b>%0D%0Aa:b", "/api/v1/<script>"]) {
    const { headers } = await rig.send(admin, `GET ${path}`);
    expect(Object.fromEntries(headers)).toMatchObject({
      "content-type": expect.stringMatching(/^(application\/json|text\/plain)/),
      "content-security-policy": expect.stringMatching(/^default-src 'none'/),
      "x-content-type-options": "nosniff",
    });
    expect(headers.has("a")).toBe(false);
  }
});

test("revoking at one API ends the token's streams and held requests at another, and nobody else's", async () => {
  const api = await rig.listen();
  const { id: tokenId, token } = await api.as(admin).tokens.create({ user: "ada", role: "submitter" });
  const ada = api.as(token);
  const [streamed, awaited, spared] = await Promise.all([job, job, job].map((spec) => ada.submit(spec)));
  const session = await ada.openSession();
  const open = [Array.fromAsync(ada.events(streamed.id)), ada.wait(awaited.id), session.sql("SELECT 1")];
  const ends = Promise.allSettled(open);
  const other = await fetch(`${api.url}/v1/apps/${spared.id}/events`, {
    headers: { authorization: `Bearer ${admin}` },
  });
  for (const { id } of [streamed, awaited, session, spared]) await until(() => followers(id));

  await rig.send(admin, `DELETE /v1/tokens/${tokenId}`);
  expect((await ends).map(({ reason }) => reason.code)).toEqual([
    "UNAUTHENTICATED",
    "UNAUTHENTICATED",
    "PLATFORM_UNREACHABLE",
  ]);
  await until(async () => (await followers(session.id)) === 0);
  expect(await followers(spared.id)).toBe(1);
  await other.body.cancel();
});

test("revoking the last token opens nothing, and the operator's token makes a new one", async () => {
  const client = (await rig.listen()).as(admin);
  for (const { id } of (await client.tokens.list()).reverse()) await client.tokens.revoke(id);
  await expect(client.whoami()).rejects.toMatchObject({ status: 401 });
  await expect((await rig.listen()).as().whoami()).rejects.toMatchObject({ status: 401 });
  await expect(rig.listen({ host: "192.0.2.1" })).rejects.toThrow(/loopback only/);

  const api = await rig.listen({ adminToken: OPERATOR });
  const { token } = await api.as(OPERATOR).tokens.create({ user: "root", role: "admin" });
  expect((await rig.send(token, "GET /v1/whoami")).body.role).toBe("admin");
  await expect(api.as(OPERATOR).tokens.revoke(token)).rejects.toMatchObject({ code: "TOKEN_NOT_FOUND" });
});

test("an API that was closed stays so when Redis loses its data", async () => {
  await rig.services.redis.del(KEYS.tokens);
  expect((await rig.send("", "GET /v1/apps")).status).toBe(401);
});
