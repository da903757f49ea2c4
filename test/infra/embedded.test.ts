import { readdirSync, writeFileSync } from "node:fs";
import { expect } from "vitest";
import { assertMayListen } from "../../api/http/listener.ts";
import { KindlingClient } from "../../shared/client/index.ts";
import { descendantsOf, ProcFiles, PsCommand } from "../../workers/agent/processes.ts";
import { resultOf, useSandbox } from "../support/platform.ts";
import { isRunning, until } from "../support/sandbox.ts";
import { Script } from "../support/script.ts";
import { largeTest, mainTest as test } from "../support/sizes.ts";

const sandbox = useSandbox();
const saved = (script) => `${sandbox.files({ "job.ts": script.code })}/job.ts`;
const familyOf = (pid) =>
  descendantsOf(pid, (process.platform === "linux" ? new ProcFiles() : new PsCommand()).scan(), []);

test("two runs at once, in one data folder, do not disturb each other", async () => {
  const script = new Script(sandbox, async (sc, { mark, gate }, [name]) => {
    const shuffled = sc.range(0, 20_000, 1, 2).repartition(2);
    await shuffled.count();
    mark("shuffled");
    await gate(name);
    return [name, await shuffled.sum()];
  });
  const [a, b] = ["a", "b"].map((name) => sandbox.kindling(["run", saved(script), name]));
  await script.reached("shuffled", 2);
  script.open("a");
  expect(await a.output()).toBe('["a",199990000]\n');
  script.open("b");
  expect(await b.output()).toBe('["b",199990000]\n');
  expect(b.stderr).not.toMatch(/again/);
});

test.each(["SIGKILL", "SIGINT"])(
  "after %s a run leaves no process and no file, though its task spins and has a child",
  async (signal) => {
    const script = new Script(sandbox, (sc, { mark, childProcess }) =>
      sc
        .range(0, 20_000, 1, 1)
        .repartition(1)
        .foreach(() => {
          childProcess.spawn("sleep", ["1000"]);
          for (mark("spinning"); ; );
        }),
    );
    const [temporary, data] = [sandbox.files(), sandbox.files()];
    const run = sandbox.kindling(["run", "--data-dir", data, saved(script)], { env: { TMPDIR: temporary } });
    await script.reached("spinning");
    const family = familyOf(run.pid);
    expect(family.length).toBeGreaterThanOrEqual(5);
    expect((await run.kill(signal)).code).toBe(signal === "SIGINT" ? 130 : null);
    await until(() => !family.some(isRunning));
    expect([readdirSync(temporary), readdirSync(`${data}/storage/scratch`)]).toEqual([[], []]);
  },
);

test("a run that fails, or that could never start here, exits with 1", async () => {
  const cwd = sandbox.files({ "job.ts": "export default () => {\n  throw new Error('no');\n}" });
  expect(await sandbox.kindling(["run", "job.ts"], { cwd }).ended).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(/^PROGRAM_FAILED: Error: no \(at job.ts:2\)/),
  });
  const tooLarge = await sandbox.kindling(
    ["run", "--memory", "1g", "--driver-memory", "2g", "--queue", "etl", "job.ts"],
    { cwd },
  ).ended;
  expect(tooLarge).toMatchObject({ code: 1, stderr: expect.stringMatching(/2 GiB.*1 GiB/) });
});

largeTest("serve loses nothing when it is killed, and only one serves a folder", async () => {
  const flags = ["--data-dir", sandbox.path("long".repeat(40))];
  const first = await sandbox.serve(flags);
  const client = new KindlingClient(first);
  await client.putQueue("one", { maxRunningApps: 1 });
  const script = new Script(sandbox, async (sc, { mark, gate }) => {
    mark("started");
    await gate("go");
    return sc.range(10).sum();
  });
  const ended = await client.run({ code: 'export default () => console.log("kept") ?? 1' });
  const accepted = [
    await client.submit({ code: script.code, queue: "one" }),
    await client.submit({ code: script.code, queue: "one" }),
  ];
  await script.reached("started");
  expect(await sandbox.kindling(["serve", "--port", "0", ...flags]).ended).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^DATA_DIR_IN_USE/),
  });

  await first.server.kill();
  const second = await sandbox.serve(flags);
  const again = new KindlingClient(second);
  script.open("go");
  expect(await Promise.all(accepted.map(async ({ id }) => resultOf(await again.wait(id))))).toEqual([45, 45]);
  expect([resultOf(await again.get(ended.id)), (await again.logs(ended.id)).lines[0].text]).toEqual([1, "kept"]);
  expect((await again.queues()).find(({ name }) => name === "one").settings).toEqual({ maxRunningApps: 1 });
  const family = familyOf(second.server.pid);
  expect((await second.server.kill("SIGTERM")).code).toBe(0);
  await until(() => !family.some(isRunning));
});

test("a queue file is applied at the start and on every valid change", async () => {
  const file = `${sandbox.files({ "queues.conf": "queues { a { weight = 2 }, b {} }" })}/queues.conf`;
  const { server, url } = await sandbox.serve(["--queues", file, "--workers", "0", "--data-dir", sandbox.files()]);
  const weights = async () =>
    (await new KindlingClient({ url }).queues()).map(({ name, settings }) => `${name} ${settings.weight}`);
  const initial = await weights();
  expect(initial).toEqual(["root undefined", "a 2", "b undefined", "default undefined"]);
  writeFileSync(file, "queues.a.weight = 3;");
  await server.says(/stay as they were.*queues.conf:1/);
  expect(await weights()).toEqual(initial);
  writeFileSync(file, "queues.a.weight = 3");
  await server.says(/Applied/);
  expect(await weights()).toEqual(["root undefined", "a 3", "default undefined"]);
  await server.kill();
});

test("without a Redis or a way to fetch one, it says so", async () => {
  const run = sandbox.kindling(["serve", "--port", "0"], {
    env: { PATH: sandbox.files(), XDG_CACHE_HOME: sandbox.files() },
  });
  expect(await run.ended).toMatchObject({ code: 1, stderr: expect.stringMatching(/^REDIS_NOT_FOUND: .*Install one/) });
});

test("the API listens beyond loopback only with tokens", () => {
  for (const host of ["0.0.0.0", "::", "192.0.2.1", "127.example.test"]) {
    expect(() => assertMayListen(host, false)).toThrow(/loopback only.*KINDLING_ADMIN_TOKEN/);
    expect(() => assertMayListen(host, true)).not.toThrow();
  }
  for (const host of ["127.0.0.1", "localhost", "::1"]) expect(() => assertMayListen(host, false)).not.toThrow();
});
