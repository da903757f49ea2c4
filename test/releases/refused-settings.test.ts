/** Release 0.1.0 stored whatever settings it was given, so its apps and workflows may hold one that is now refused. */
import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { useSandbox } from "../support/platform.ts";
import { CAPACITY, loadRedis, SETTINGS, startBucket } from "./release.ts";

const [folder, sandbox] = [join(import.meta.dirname, "0.1.0"), useSandbox()];
const conf = { "spark.sql.files.ignoreCorruptFiles": true };

test("they open and list, and fail by the setting's name when they run", async () => {
  const { tokens, apps } = JSON.parse(readFileSync(join(folder, "replies.json"), "utf8"));
  const [bucket, cwd] = [await startBucket(), join(folder, "bucket")];
  onTestFinished(() => bucket.close());
  await bucket.load(cwd);
  for (const name of globSync(["platform/apps/*/spec.json", "platform/workflows/*/*/definitions/*"], { cwd })) {
    const document = JSON.parse(readFileSync(join(cwd, name), "utf8"));
    const spec = document.content.steps?.load.job ?? document.content;
    spec.conf = { ...spec.conf, ...conf };
    await bucket.put(name, JSON.stringify(document));
  }
  await bucket.put("arrived/2024-03-03", "");
  loadRedis(join(folder, "redis.jsonl"), sandbox.path("data"));
  const { url } = await sandbox.serve(CAPACITY, { ...SETTINGS, ...bucket.env });
  const client = new KindlingClient({ url, token: tokens.submitter });

  expect((await client.list()).apps.map(({ id }) => id)).toEqual(expect.arrayContaining(Object.values(apps)));
  expect(await client.spec(apps.failed)).toMatchObject({ conf });
  expect(JSON.stringify([await client.workflows.list(), await client.workflows.get("daily")])).toContain(
    "ignoreCorruptFiles",
  );

  const error = { code: "UNSUPPORTED_FEATURE", message: expect.stringContaining("ignoreCorruptFiles") };
  const run = await client.workflows.getRun("daily", "2024-03-03T05:00:00Z", { wait: 60 });
  expect(run.steps.load).toMatchObject({ state: "failed", error });
  expect(await client.wait(apps.queued)).toMatchObject({ state: "failed", error });
});
