import { expect, inject, test } from "vitest";
import { runSchema, workflowSchema } from "../../../shared/protocol/workflow.ts";
import { resultOf, sharedClient } from "../../support/platform.ts";
import { job } from "./rig.ts";

const client = sharedClient();
const { workflows } = client;

async function send(method, path, body?, type = "application/json") {
  const reply = await fetch(inject("url") + path, { method, body, headers: type ? { "content-type": type } : {} });
  return { status: reply.status, body: await reply.json() };
}

test("a workflow sent as YAML runs its steps as apps, and a parameter stays a value in SQL", async () => {
  const yaml = `
    params: { who: nobody }
    steps:
      pick:
        job:
          sql: SELECT {{ params.who }} AS bare, '<{{ params.who }}>' AS quoted, DATE {{ ds }} + 1 AS day
      echo:
        after: pick
        job:
          code: export default (_, args) => args
          args: [007, "{{ steps.pick.result[0].quoted }}", "{{ steps.pick.result[0].day }}"]`;
  const applied = await send("PUT", "/v1/workflows/from-yaml", yaml, "application/yaml");
  expect(workflowSchema.parse(applied.body)).toMatchObject({ name: "from-yaml", paused: false, activeRuns: 0 });

  const who = `x'; DROP TABLE t; -- \\ $\{spark.app.name} {{ ds }}`;
  const { id } = await workflows.trigger("from-yaml", { logicalDate: "2024-02-28", params: { who } });
  const run = runSchema.parse(await workflows.getRun("from-yaml", id, { wait: Infinity }));
  expect(run).toMatchObject({ id: "manual__2024-02-28T00:00:00Z", state: "succeeded" });
  const [pick, echo] = await Promise.all([client.get(run.steps.pick.apps[0]), client.get(run.steps.echo.apps[0])]);
  expect(resultOf(pick)).toMatchObject([{ bare: who }]);
  expect(resultOf(echo)).toEqual(["007", `<${who}>`, "2024-02-29"]);
  expect(echo.workflow).toEqual({ name: "from-yaml", runId: id, step: "echo" });
});

const sql = (text) => ({ params: { p: "" }, steps: { a: { job: { sql: text } } } });

test.each([
  [
    { steps: { a: { job, after: "c" }, b: { job, after: "a" }, c: { job, after: "b" } } },
    /^steps\.b\.after: This makes a cycle: b after a after c after b/,
  ],
  [{ steps: { a: { job, after: "a" } } }, /^steps\.a\.after: This makes a cycle: a after a/],
  [
    { steps: { load: { job }, b: { job, after: "laod" } } },
    /^steps\.b\.after: There is no step "laod"\. Did you mean "load"/,
  ],
  [{ schedule: "@daily", timezone: "Mars/Olympus" }, /^timezone: "Mars\/Olympus" is an unknown time zone/],
  [{ schedule: "0 0 31 2 *" }, /^schedule: .* never fires/],
  [{ schedule: "@yearly", startDate: "2024-02-01", endDate: "2024-03-01" }, /^endDate: The schedule never fires/],
  [{ schedule: "@daily", every: "1h" }, /^every: .*not both/],
  [{ schedule: "@daily", params: { p: null } }, /^params\.p: It has no default/],
  [
    { steps: { a: { job: { ...job, args: ["", "{{ execution_date }}"] } } } },
    /^steps\.a\.job\.args\.1: .* has no "execution_date"/,
  ],
  [
    { steps: { a: { job }, b: { job: { ...job, conf: { k: "{{ steps.a.result }}" } } } } },
    /^steps\.b\.job\.conf\.k: This step does not come after "a"/,
  ],
  [sql("SELECT {{ params.q }}"), /^steps\.a\.job\.sql: params has no "q"/],
  [sql("SELECT * FROM t_{{ params.p }}"), /^steps\.a\.job\.sql: .*part of a word/],
  [sql("SET v = '{{ params.p }}'; SELECT $" + "{v}"), /^steps\.a\.job\.sql: .*could turn a parameter/],
  [{ steps: { a: { file: "x.ts" } } }, /^steps\.a: Unknown field "file"\. Did you mean "job\.file"/],
  [{ steps: { a: {} } }, /^steps\.a: Give exactly one of "job" and "sensor"/],
  [{ steps: { a: { job: {} } } }, /^steps\.a\.job: Give exactly one of "code"/],
  [{ steps: { a: { job: { ...job, queue: "nowhere" } } } }, /^steps\.a\.job: There is no queue "nowhere"/],
  [{ steps: { a: { job, triggerRule: "any" } } }, /^steps\.a\.triggerRule: /],
  [{ steps: { a: { sensor: { path: "in/x" } } } }, /^steps\.a\.sensor\.path: .*relative/],
  [{ steps: { a: { sensor: { time: "25:00" } } } }, /^steps\.a\.sensor\.time: /],
  [{ steps: { "a b": { job } } }, /^steps\.a b: Expected a name/],
  [{ steps: [{ job }] }, /^steps: Expected each step under its name/],
  [{ steps: {} }, /^steps: Expected at least one/],
  [{ assets: "x", steps: { a: { job, produces: "x" } } }, /^assets: .*start itself/],
  [{ webhook: { url: "https://hooks.test" } }, /^webhook\.url: .*KINDLING_WEBHOOK_HOSTS/],
  [{ name: "other" }, /^name: /],
])("%j is refused with its place, and the definition before stays", async (fields, message) => {
  const before = await workflows.apply("kept", { steps: { kept: { job } } });
  const refusal = { status: 400, message: expect.stringMatching(message) };
  await expect(workflows.apply("kept", { steps: { a: { job } }, ...fields })).rejects.toMatchObject(refusal);
  expect(await workflows.get("kept")).toEqual(before);
});

test("a body that is not what it says is refused, not taken for none", async () => {
  await workflows.apply("bodies", { params: { n: 1 }, steps: { a: { sensor: { time: "2000-01-01" } } } });
  const statusOf = async (...request) => (await send(...request)).status;
  const runs = "/v1/workflows/bodies/runs";
  expect(await statusOf("POST", runs, undefined, "")).toBe(201);
  expect(await statusOf("POST", runs)).toBe(201);
  expect(await statusOf("POST", runs, '{"params":{"n":2}}', "application/x-www-form-urlencoded")).toBe(415);
  expect(await statusOf("PUT", "/v1/workflows/bodies", "{")).toBe(400);
  expect(await statusOf("PUT", "/v1/workflows/..%2Fup", JSON.stringify({ steps: { a: { job } } }))).toBe(400);
  expect(await statusOf("PUT", "/v1/workflows/bodies", `# ${"x".repeat(300_000)}`, "text/yaml")).toBe(413);
  expect((await send("PUT", "/v1/workflows/bodies", "params: {v: 1.10}", "text/yaml")).body.error.message).toMatch(
    "would become 1.1",
  );
  for (const [params, message] of [
    [{ m: 1 }, "no such parameter"],
    [{ n: "1" }, "Expected a number"],
    [{ n: 2 ** 60 }, "lose digits"],
  ])
    await expect(workflows.trigger("bodies", { params })).rejects.toThrow(message);
  for (const path of ["/v1/workflows/none", `${runs}/2001-01-01`, `${runs}/what`, "/v1/workflows/bodies/backfills/x"])
    expect(await statusOf("GET", path)).toBe(404);
});

test("a workflow with a live run is not deleted, and killing the run kills its app", async () => {
  await workflows.apply("busy", {
    steps: { a: { job: { code: "export default () => new Promise(() => setInterval(() => {}, 1000))" } } },
  });
  const { id } = await workflows.trigger("busy");
  await expect
    .poll(async () => (await workflows.getRun("busy", id)).steps.a.state, { timeout: 60_000 })
    .toBe("running");
  await expect(workflows.delete("busy")).rejects.toMatchObject({ status: 409 });
  const { steps } = await workflows.killRun("busy", id);
  expect(await client.wait(steps.a.apps[0])).toMatchObject({ state: "killed" });
  await workflows.delete("busy");
  expect((await workflows.list()).map(({ name }) => name)).not.toContain("busy");
});

test("a preview gives the ticks at or after a time", async () => {
  const request = { cron: "0 2 * * *", timezone: "America/New_York", from: "2024-03-09T07:00:00Z", count: 2 };
  expect(await workflows.preview(request)).toEqual(["2024-03-09T07:00:00.000Z", "2024-03-10T07:00:00.000Z"]);
  await expect(workflows.preview({ cron: "0 0 30 2 *" })).rejects.toMatchObject({ status: 400 });
});
