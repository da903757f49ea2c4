import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, test } from "vitest";
import { PACKAGE_ROOT } from "../../shared/version.ts";
import { resultOf, sharedClient, useSandbox } from "../support/platform.ts";

const sandbox = useSandbox();
const client = sharedClient();
const kindling = (...args) => sandbox.kindling(["workflow", ...args], { env: { KINDLING_URL: inject("url") } });
const json = async (...args) => JSON.parse(await kindling(...args).output());

test("the example is applied with its programs, and is triggered, backfilled, inspected and deleted", async () => {
  const folder = sandbox.files();
  cpSync(join(PACKAGE_ROOT, "examples/workflows"), folder, { recursive: true });
  expect(await json("apply", "--paused", `${folder}/daily-sales.yaml`)).toMatchObject([
    { name: "daily-sales", paused: true },
  ]);
  rmSync(folder, { recursive: true });

  const run = await json(
    "trigger",
    "daily-sales",
    "--date",
    "2024-05-01T06:00",
    "-p",
    "top=1",
    "-p",
    "folder=007",
    "--wait",
  );
  expect(run).toMatchObject({ logicalDate: "2024-05-01T04:00:00.000Z", params: { top: 1, folder: "007" } });
  expect(resultOf(await client.get(run.steps.sum.apps[0]))).toEqual([
    { shop: "shop-0", day: "2024-05-01", amount: 3521, share: 0.143 },
  ]);

  const range = ["daily-sales", "--from", "2024-05-01", "--to", "2024-05-02"];
  expect(await json("backfill", ...range, "--dry-run")).toMatchObject([{ action: "skip" }, { action: "run" }]);
  expect(await json("backfill", ...range, "--wait")).toMatchObject({ state: "succeeded", succeeded: 1, skipped: 1 });
  expect(await json("runs", "daily-sales")).toMatchObject([{ kind: "backfill" }, { kind: "manual" }]);
  expect(await json("resume", "daily-sales")).toMatchObject({ nextRunAt: expect.any(String) });
  expect(await json("pause", "daily-sales")).toMatchObject({ paused: true });
  expect(await json()).toContainEqual(expect.objectContaining({ name: "daily-sales" }));
  await kindling("delete", "daily-sales").output();
  await expect(client.workflows.get("daily-sales")).rejects.toMatchObject({ status: 404 });
});

test("a failed run exits with 1 and can be cleared, and a refusal names the file and the place", async () => {
  const folder = sandbox.files({
    "waits.json": JSON.stringify({ steps: { a: { sensor: { path: "flag" }, timeout: "1ms" } } }),
    "wrong.yaml": "steps:\n  a:\n    after: b\n    job: { sql: SELECT 1 }",
  });
  await json("apply", `${folder}/waits.json`);
  expect(await kindling("trigger", "waits", "--wait").ended).toMatchObject({
    code: 1,
    stdout: expect.stringMatching("SENSOR_TIMEOUT"),
  });
  cpSync(`${folder}/waits.json`, sandbox.path("flag"));
  expect(await json("clear", "waits", (await json("status", "waits")).id, "--wait")).toMatchObject({
    state: "succeeded",
  });
  expect(await kindling("apply", `${folder}/wrong.yaml`).ended).toMatchObject({
    code: 1,
    stderr: `INVALID_WORKFLOW: ${folder}/wrong.yaml: steps.a.after: There is no step "b". Did you mean "a"?\n`,
  });
});

test("of files that share a name, none is applied", async () => {
  const text = "name: twin\nsteps: { one: { job: { sql: SELECT 1 } } }";
  const folder = sandbox.files({ "a.yaml": text, "b.yaml": text });
  const { stderr } = await kindling("apply", `${folder}/a.yaml`, `${folder}/b.yaml`).ended;
  expect(stderr).toContain('a.yaml has the name "twin" too');
  expect((await kindling("show", "twin").ended).stderr).toContain("WORKFLOW_NOT_FOUND");
});
