/** The API's side of a live feed. The batches are put into Redis as an agent would. */
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { LIMITS } from "../../shared/limits.ts";
import { FEED_PROTOCOL, TOKEN_PROTOCOL } from "../../shared/protocol/feed-socket.ts";
import { appendToFeed } from "../../shared/redis/feeds.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { job, useApi } from "./access/rig.ts";

const rig = useApi();
const [ADMIN, STREAM] = ["a".repeat(32), randomUUID()];
let [api, ada] = [undefined, ""];

beforeAll(async () => {
  api = await rig.listen({ adminToken: ADMIN });
  ada = (await api.as(ADMIN).tokens.create({ user: "ada", role: "submitter" })).token;
});

const newApp = async () => (await api.as(ada).submit(job)).id;
const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);
const put = (id, batchId, { name = "f", streamId = STREAM, json = `[[${batchId}]]` } = {}) =>
  appendToFeed(rig.services.redis, id, name, {
    ...{ streamId, batchId, time: "2026-01-01T00:00:00.000Z", mode: "append", omittedRows: 0, json },
    schema: [{ name: "n", type: "bigint" }],
  });
const labelOf = ({ type, batchId }) => (type === "gap" ? `gap to ${batchId}` : batchId);

function follow(id, options = {}, client = api.as(ada)) {
  const feed = client.streams.feed(id, "f", options);
  const next = async () => (await feed.next()).value;
  const until = async (batchId) => {
    const seen = [];
    while (seen.at(-1) !== batchId) seen.push(labelOf(await next()));
    return seen;
  };
  return { next, until };
}

/** As a browser would. Resolves with the socket, or with the status that refuses it. */
function open(id, token, { origin = api.url, query = "" } = {}) {
  const protocols = [FEED_PROTOCOL, ...(token ? [TOKEN_PROTOCOL + Buffer.from(token).toString("base64url")] : [])];
  const socket = new WebSocket(`${api.url}/v1/apps/${id}/feeds/f${query}`, protocols, { origin }).on("error", () => {});
  onTestFinished(() => socket.terminate());
  return new Promise((resolve) => {
    socket.on("open", () => resolve(socket)).on("unexpected-response", (_, reply) => resolve(reply.statusCode));
  });
}

test("a late follower gets the recent batches, an early one waits, and nobody gets a replay", async () => {
  const id = await newApp();
  const early = follow(id).until(4);
  for (const batchId of [0, 1, 1, 0, 3]) await put(id, batchId);
  await put(id, 9, { name: "another" });
  const [late, resumed] = [follow(id), follow(id, { after: 1 })];
  expect([await late.until(3), await resumed.until(3)]).toEqual([[0, 1, 3], [3]]);
  for (const batchId of [3, 4]) await put(id, batchId, { json: '[[9007199254740993],["<b>"]]' });
  expect(await late.next()).toMatchObject({ batchId: 4, rows: [[9007199254740993n], ["<b>"]] });
  expect(await early).toEqual([0, 1, 3, 4]);

  await put(id, 0, { streamId: randomUUID() });
  expect([await late.until(0), await follow(id, { after: { streamId: STREAM, batchId: 4 } }).until(0)]).toEqual([
    [0],
    [0],
  ]);
});

test("a feed keeps only its latest batches, and tells whoever has missed some", async () => {
  const [id, last] = [await newApp(), LIMITS.feedBatches + 49];
  await Promise.all(range(0, last + 1).map((batchId) => put(id, batchId)));
  expect(await rig.services.redis.hlen(KEYS.feeds(id))).toBe(LIMITS.feedBatches + 2);
  expect(await follow(id, { after: 48 }).until(last)).toEqual(["gap to 49", ...range(50, last + 1)]);
  expect(await follow(id, { after: 49 }).until(last)).toEqual(range(50, last + 1));
  const { body } = await rig.send(ada, `GET /v1/apps/${id}/feeds/f`);
  expect(body.messages.map(labelOf)).toEqual(range(50, last + 1));

  for (const name of range(1, LIMITS.feedsPerApp)) await put(id, 0, { name: String(name) });
  await expect(put(id, 0, { name: "one more" })).rejects.toMatchObject({ code: "TOO_MANY_FEEDS" });
});

test("a follower that does not read is not buffered for, and is told of what it missed", async () => {
  const [id, json] = [await newApp(), JSON.stringify([["x".repeat(250_000)]])];
  const socket = await open(id, ada);
  socket.pause();
  for (const batchId of range(0, 200)) await put(id, batchId, { json });
  expect((await rig.services.redis.hvals(KEYS.feeds(id))).join("").length).toBeLessThan(LIMITS.feedBytes + 1000);
  const seen = [];
  socket.on("message", (text) => seen.push(JSON.parse(text)) && seen.at(-1).batchId === 199 && socket.close());
  socket.resume();
  await once(socket, "close");
  const unannounced = seen.filter(
    ({ type, batchId }, at) => type === "batch" && batchId !== (seen[at - 1]?.batchId ?? -1) + 1,
  );
  expect({ unannounced, isCut: seen.length < 150 }).toEqual({ unannounced: [], isCut: true });
});

test("a follower goes on through another API process", async () => {
  const [id, first] = [await newApp(), await rig.listen({ adminToken: ADMIN })];
  const follower = follow(id, {}, first.as(ada));
  await put(id, 0);
  await follower.until(0);
  await first.stop();
  await put(id, 1);
  await rig.listen({ adminToken: ADMIN, port: Number(new URL(first.url).port) });
  expect(await follower.until(1)).toEqual([1]);
});

test("a socket is for the app's owner and admins, from this origin, until the token is revoked", async () => {
  const [id, { tokens }] = [await newApp(), api.as(ADMIN)];
  const [viewer, bob] = await Promise.all(["ada", "bob"].map((user) => tokens.create({ user, role: "viewer" })));
  const refusals = [
    open(id, ""),
    open(id, "wrong"),
    open(id, "", { query: `?token=${ada}` }),
    open(id, bob.token),
    open(id, ada, { origin: "http://elsewhere.invalid" }),
    open(id, ada, { origin: "null" }),
    open(id, ada, { query: "?after=x" }),
    open("app-none", ADMIN),
  ];
  expect(await Promise.all(refusals)).toEqual([401, 401, 401, 404, 403, 403, 400, 404]);

  const [revoked, kept] = [await open(id, viewer.token), await open(id, ADMIN)];
  expect(revoked.protocol).toBe(FEED_PROTOCOL);
  const follower = follow(id, {}, api.as(viewer.token));
  await Promise.all([put(id, 0), follower.until(0), once(kept, "message")]);
  await Promise.all([once(revoked, "close"), tokens.revoke(viewer.id)]);
  await expect(follower.next()).rejects.toMatchObject({ code: "UNAUTHENTICATED" });
  await Promise.all([put(id, 1), once(kept, "message")]);

  kept.send("x".repeat(2000));
  await once(kept, "close");
});

test("a request that offers HTTP/2, as Java's do, is answered as any other", async () => {
  const headers = {
    authorization: `Bearer ${ada}`,
    "content-type": "application/json",
    connection: "Upgrade",
    upgrade: "h2c",
  };
  const [reply] = await once(
    request(`${api.url}/v1/apps`, { method: "POST", headers }).end(JSON.stringify(job)),
    "response",
  );
  expect(reply.resume().statusCode).toBe(201);
});

test("an app without streams has none to show or to stop", async () => {
  const [id, { streams }] = [await newApp(), api.as(ada)];
  expect(await streams.list(id)).toEqual([]);
  await expect(streams.get(id, "f")).rejects.toMatchObject({ status: 404, code: "STREAM_NOT_FOUND" });
  await expect(streams.stop(id)).rejects.toMatchObject({ status: 409, code: "NO_STREAMS" });
});
