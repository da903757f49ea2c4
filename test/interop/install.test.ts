import { cpSync, existsSync, readdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { PACKAGE_ROOT } from "../../shared/version.ts";
import { useSandbox } from "../support/platform.ts";
import { lastJson } from "../support/spark.ts";

const sandbox = useSandbox();
/** As a newcomer has it: the machine's own Node, and nothing of Kindling's in the cache. */
const env = {
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes("node_modules"))
    .join(delimiter),
  XDG_CACHE_HOME: sandbox.path("cache"),
  KINDLING_DATA_DIR: sandbox.path("data"),
};
const clone = sandbox.path("clone");

beforeAll(async () => {
  const listing = sandbox.spawn("git", ["ls-files", "--cached", "--others", "--exclude-standard"], {
    cwd: PACKAGE_ROOT,
  });
  for (const name of (await listing.output()).trim().split("\n")) {
    if (existsSync(join(PACKAGE_ROOT, name))) cpSync(join(PACKAGE_ROOT, name), join(clone, name));
  }
});

test("npm start on a fresh clone counts the docs' words, and takes more jobs at the address that it prints", async () => {
  const start = sandbox.spawn("npm", ["start", "--", "--port", "0"], { cwd: clone, env });
  // It first installs the dependencies and a Redis, and builds.
  const [, url] = await start.says(/Kindling is at (\S+),/, 480_000);
  expect(start.stderr).toMatch(/\[=+\]/);
  expect(lastJson(start.stdout)).toHaveLength(10);
  const submit = ["kindling", "submit", "--url", url, "examples/word-count.ts", "--", "LICENSE"];
  expect(lastJson(await sandbox.spawn("npx", submit, { cwd: clone, env }).output())[0][0]).toBe("the");
});

const PROGRAM = `
import type { SparkSession } from "kindling";
import { KindlingClient } from "kindling/client";
import { sum } from "kindling/functions";

export default async function (spark: SparkSession, args: string[]) {
  const words = spark.sparkContext.textFile(args[0]).flatMap((line) => line.split(/\\s+/));
  const counts = words.map((word) => [word, 1] as const).reduceByKey((a, b) => a + b);
  const joined: [string, [number, number | null]][] = await counts.leftOuterJoin(words.map((word) => [word, word.length])).collect();
  const total = spark.range(4).select(sum("id").alias("n"));
  // @ts-expect-error Words are not pairs.
  words.reduceByKey((a) => a);
  return [await counts.sortByKey().collect(), joined.length, KindlingClient.name, await total.first()];
}`;

test("the packed package installs in another folder, types a program, runs it and serves the console", async () => {
  const cwd = sandbox.files({
    "package.json": '{"type": "module", "allowScripts": {"esbuild": true}}',
    "job.ts": PROGRAM,
    "words.txt": "b a\nb",
  });
  const packing = sandbox.spawn("npm", ["pack", "--silent", "--pack-destination", cwd], { cwd: PACKAGE_ROOT });
  const tarball = (await packing.output()).trim();
  await sandbox.spawn("npm", ["install", `./${tarball}`, "@types/node@24"], { cwd, env }).output();
  const checks = ["--noEmit", "--strict", "--module", "nodenext", "--target", "esnext", "--types", "node", "job.ts"];
  await sandbox.spawn(join(PACKAGE_ROOT, "node_modules/.bin/tsc"), checks, { cwd }).output();
  const run = sandbox.spawn("npx", ["kindling", "run", "job.ts", "--", "words.txt"], { cwd, env });
  const counts = Object.entries({ a: 1, b: 2 });
  expect(lastJson(await run.output())).toEqual([counts, 3, "KindlingClient", { n: 6 }]);

  const own = { ...env, KINDLING_DATA_DIR: sandbox.path("served") };
  const [url] = await sandbox
    .spawn("npx", ["kindling", "serve", "--port", "0"], { cwd, env: own })
    .says(/http:\/\/[\d.:]+/);
  expect(await (await fetch(url)).text()).toMatch(/src="console\/main-\w+\.js"/);
  for (const name of readdirSync(join(PACKAGE_ROOT, "dist/console")).filter((one) => one !== "index.html"))
    expect([name, (await fetch(`${url}/console/${name}`)).status]).toEqual([name, 200]);
});
