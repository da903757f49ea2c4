import { existsSync } from "node:fs";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { expect, inject, test } from "vitest";
import { LIMITS } from "../../shared/limits.ts";
import { appEventSchema, appSchema } from "../../shared/protocol/app.ts";
import { eventsOf, resultOf, sharedClient, useSandbox } from "../support/platform.ts";
import { until } from "../support/sandbox.ts";
import { Script } from "../support/script.ts";

const sandbox = useSandbox();
const client = sharedClient();
const code = "export default () => 1";

/** `fetch` would not send a Host of our choosing. */
function send(method, path, body?, headers = {}) {
  return new Promise((resolve, reject) => {
    const all = { ...(body !== undefined && { "content-type": "application/json" }), ...headers };
    const answer = async (reply) => {
      const raw = await text(reply);
      resolve({
        status: reply.statusCode,
        headers: reply.headers,
        body: /json/.test(reply.headers["content-type"]) ? JSON.parse(raw) : raw,
      });
    };
    request(inject("url") + path, { method, headers: all, agent: false }, answer)
      .on("error", reject)
      .end(typeof body === "object" ? JSON.stringify(body) : body);
  });
}

const refusal = (status, condition, message) => ({
  status,
  body: { error: { code: condition, message: expect.stringMatching(message) } },
});
const untilArchived = (id) => until(() => existsSync(`${inject("storageRoot")}/apps/${id}/trail.json`));

test("an app is accepted with 201, and a GET can wait for its end", async () => {
  const accepted = await send("POST", "/v1/apps", {
    code: "export default (_, args) => args",
    args: ["<b>"],
    name: "echo",
  });
  expect(accepted).toMatchObject({ status: 201, body: { name: "echo", state: "queued", queue: "default" } });
  const { body } = await send("GET", `${accepted.headers.location}?wait=100`);
  expect(appSchema.parse(body)).toMatchObject({
    state: "succeeded",
    result: ["<b>"],
    attempt: 1,
    usage: { peakMemoryBytes: 512 << 20 },
  });
});

test.each([
  [{ code, nmae: "x" }, "INVALID_SPEC", /Unknown field "nmae". Did you mean "name"\?/],
  [{ code, maxCores: 2 }, "INVALID_SPEC", /Did you mean "resources.maxCores"/],
  [{ code, resources: { max_memory: "1g" } }, "INVALID_SPEC", /resources: .*Did you mean "maxMemory"/],
  [{ code, resources: { taskMemory: "lots" } }, "INVALID_SPEC", /resources.taskMemory: Expected a size/],
  [{ code, resources: { maxCores: 0 } }, "INVALID_SPEC", /resources.maxCores/],
  [{ code, args: [1] }, "INVALID_SPEC", /args.0: Expected a string/],
  [{ code, timeout: "soon" }, "INVALID_SPEC", /timeout: Expected a duration/],
  [{ code, file: "a.ts" }, "INVALID_SPEC", /exactly one of/],
  [{ sql: "" }, "INVALID_SPEC", /^sql: It must not be empty\.$/],
  [{}, "INVALID_SPEC", /exactly one of/],
  ["[", "INVALID_REQUEST", /JSON/],
  [{ file: "hdfs://a/b.ts" }, "INVALID_PATH", /hdfs/],
  [{ code, conf: { "spark.task.cpus": "two" } }, "INVALID_CONF_VALUE", /spark.task.cpus.*"two"/],
  [{ code, queue: "defualt" }, "UNKNOWN_QUEUE", /Did you mean "default"/],
  [{ code, resources: { taskCores: 4, maxCores: 2 } }, "RESOURCES_EXCEED_LIMIT", /4 cores.*allows 2/],
  [
    { code, resources: { taskMemory: "2g", maxMemory: "1g" } },
    "RESOURCES_EXCEED_LIMIT",
    /taskMemory 2 GiB.*allows 1 GiB/,
  ],
])("the spec %j is a 400 that says why", async (spec, condition, message) => {
  expect(await send("POST", "/v1/apps", spec)).toMatchObject(refusal(400, condition, message));
});

test("a body past the limit is refused before it is sent, and one of another type at all", async () => {
  expect(await send("POST", "/v1/apps", "", { "content-length": 17 << 20 })).toMatchObject(
    refusal(413, "BODY_TOO_LARGE", /16 MiB/),
  );
  expect(await send("POST", "/v1/apps", { code }, { "content-type": "text/plain" })).toMatchObject(
    refusal(415, "UNSUPPORTED_MEDIA_TYPE", /JSON/),
  );
});

test("a foreign Host or Origin is refused", async () => {
  expect(await send("GET", "/v1/apps", undefined, { host: "127.0.0.1.example.test" })).toMatchObject({ status: 403 });
  for (const origin of ["http://example.test", "null", "http://127.0.0.1:1"]) {
    expect(await send("POST", "/v1/apps", { code }, { origin })).toMatchObject(
      refusal(403, "FOREIGN_ORIGIN", /origin/),
    );
  }
  expect(await send("GET", "/healthz", undefined, { origin: inject("url") })).toMatchObject({ status: 200 });
});

test("an idempotency key gives its app again, but not for another spec", async () => {
  const headers = { "idempotency-key": "nightly-1" };
  const first = await send("POST", "/v1/apps", { code, name: "a" }, headers);
  await untilArchived(first.body.id);
  expect(await send("POST", "/v1/apps", { name: "a", code }, headers)).toMatchObject({
    status: 201,
    body: { id: first.body.id, result: 1 },
  });
  expect(await send("POST", "/v1/apps", { code, name: "b" }, headers)).toMatchObject(
    refusal(409, "IDEMPOTENCY_KEY_REUSED", first.body.id),
  );
});

test("apps are listed newest first, a page at a time, live and ended alike", async () => {
  const ids = [];
  for (const resources of [{}, { taskCores: 99 }, {}, { taskCores: 99 }, {}])
    ids.unshift((await client.submit({ code, user: "lister", resources })).id);
  await Promise.all([0, 2, 4].map((place) => untilArchived(ids[place])));
  const pages = [await client.list({ user: "lister", limit: 2 })];
  while (pages.at(-1).next) pages.push(await client.list({ user: "lister", limit: 2, cursor: pages.at(-1).next }));
  expect(pages.map(({ apps }) => apps.map(({ id }) => id))).toEqual([ids.slice(0, 2), ids.slice(2, 4), ids.slice(4)]);
  const { apps } = await client.list({ user: "lister", state: "queued" });
  expect(await Promise.all(apps.map(async ({ id }) => [id, (await client.kill(id)).state]))).toEqual([
    [ids[1], "killed"],
    [ids[3], "killed"],
  ]);
  expect((await client.kill(ids[0])).state).toBe("succeeded");
});

test("logs and events can be read while the app runs, and after", async () => {
  const script = new Script(sandbox, async (sc, { gate }) => {
    console.log("driver ü");
    await sc.range(0, 1, 1, 1).foreach(() => process.stderr.write("task, without a line break"));
    await gate("end");
    console.log("x".repeat(20_000));
  });
  const { id } = await client.submit({ code: script.code });
  await until(async () => (await client.logs(id)).lines.length === 2);
  expect((await client.get(id, { wait: 0.05 })).state).toBe("running");
  const followed = Promise.all([Array.fromAsync(client.followLogs(id)), eventsOf(client, id)]);
  script.open("end");
  const [pages, events] = await followed;

  const lines = pages.flatMap((page) => page.lines);
  expect(lines.map(({ source, text }) => `${source.split(" ")[0]}: ${text.replace(/x{8192}/, "x...")}`).sort()).toEqual(
    ["driver: driver ü", "driver: x... [cut at 8192 characters]", "executor: task, without a line break"],
  );
  expect(
    events
      .map((event) => appEventSchema.parse(event))
      .filter((event) => event.type === "stage")
      .at(-1),
  ).toMatchObject({ status: "succeeded", completedTasks: 1 });
  expect(events.at(-1)).toMatchObject({ type: "state", state: "succeeded" });

  await untilArchived(id);
  expect(await eventsOf(client, id)).toEqual(events);
  expect(await send("GET", `/v1/apps/${id}/logs?from=2`)).toMatchObject({
    body: `${lines[2].text}\n`,
    headers: { "x-content-type-options": "nosniff" },
  });
});

test("a log keeps its last 4 MiB, and says how many lines it dropped", async () => {
  const app = await client.run({
    code: "export default () => { for (let n = 0; n < 20000; n++) console.log(String(n).padStart(1000)) }",
  });
  resultOf(app);
  const { from, lines } = await client.logs(app.id);
  expect([Number(lines[0].text), from + lines.length, lines.length > 3500 && lines.length < 4200]).toEqual([
    from,
    20_000,
    true,
  ]);
  expect((await send("GET", `/v1/apps/${app.id}/logs`)).body).toMatch(new RegExp(`^\\[${from} lines dropped`));
});

test("queues are set, read and deleted, and refuse what they cannot take", async () => {
  const put = (name, settings) => send("PUT", `/v1/queues/${name}`, settings);
  const submit = (spec) => send("POST", "/v1/apps", { code, queue: "team.a", ...spec });
  expect(await put("team.a", { wieght: 2 })).toMatchObject(refusal(400, "INVALID_REQUEST", /Did you mean "weight"/));
  expect(await put("team.a", { minCores: 3, maxCores: 2 })).toMatchObject(refusal(400, "INVALID_REQUEST", /minCores/));
  expect(await put("root.team.a", { maxPendingApps: 1 })).toMatchObject({
    status: 200,
    body: { name: "team.a", settings: { maxPendingApps: 1 } },
  });
  await put("team", { maxMemory: "20g" });

  expect(await submit({ queue: "team" })).toMatchObject(refusal(400, "UNKNOWN_QUEUE", /team.a/));
  expect(await submit({ resources: { taskMemory: "30g" } })).toMatchObject(
    refusal(400, "RESOURCES_EXCEED_LIMIT", /30.5 GiB.*queue "team" allows 20 GiB/),
  );
  const waiting = await submit({ resources: { taskCores: 99 } });
  expect(await submit({})).toMatchObject({
    ...refusal(429, "QUEUE_FULL", /maxPendingApps/),
    headers: { "retry-after": "5" },
  });
  expect(await send("DELETE", "/v1/queues/team.a")).toMatchObject({ status: 409 });
  await client.kill(waiting.body.id);
  resultOf(await client.run({ code, queue: "team.a", user: "ann" }));

  const usage = await client.usage();
  const [team, ann] = [
    usage.queues.find(({ name }) => name === "team"),
    usage.users.find(({ name }) => name === "ann"),
  ];
  expect([team.apps, ann.apps, ann.gbSeconds > 0]).toEqual([2, 1, true]);
  expect(team.gbSeconds).toBeCloseTo(ann.gbSeconds, 4);
  await put("team", { stopped: true });
  expect(await submit({})).toMatchObject(refusal(409, "QUEUE_STOPPED", /"team"/));
  expect(await send("DELETE", "/v1/queues/team.a")).toMatchObject({ status: 204 });
  expect(await send("GET", "/v1/queues/team.a")).toMatchObject({ status: 404 });
});

test("health, OpenAPI and unknown things", async () => {
  expect([(await send("GET", "/healthz")).status, (await send("GET", "/readyz")).status]).toEqual([200, 200]);
  const { body } = await send("GET", "/openapi.json");
  expect(Object.keys(body.paths)).toEqual(
    expect.arrayContaining(["/v1/apps", "/v1/apps/{id}/events", "/v1/queues/{name}", "/v1/workers"]),
  );
  expect(Object.keys(body.components.schemas.JobSpec.properties)).toContain("resources");
  expect(await send("GET", "/v1/apps/..%2Fspec")).toMatchObject(refusal(404, "APP_NOT_FOUND", /no app/));
  expect(await send("GET", "/v2")).toMatchObject(refusal(404, "ROUTE_NOT_FOUND", /openapi/));
  await expect(client.get("app-000000000000000")).rejects.toMatchObject({
    name: "ApiError",
    status: 404,
    code: "APP_NOT_FOUND",
  });
});

test("a body of unstated length is read, and held to the limit", async () => {
  const chunked = { "transfer-encoding": "chunked" };
  expect(await send("POST", "/v1/apps", { code }, chunked)).toMatchObject({ status: 201 });
  expect(await send("POST", "/v1/apps", { code: code.padEnd(LIMITS.requestBodyBytes) }, chunked)).toMatchObject(
    refusal(413, "BODY_TOO_LARGE", /larger than/),
  );
});
