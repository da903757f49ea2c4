import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { PACKAGE_ROOT } from "../../shared/version.ts";
import { resultOf, useSandbox } from "../support/platform.ts";
import { installPython } from "../support/python.ts";
import { until } from "../support/sandbox.ts";
import { lastJson } from "../support/spark.ts";

const PACKAGES = ["apache-airflow==3.3.2", "apache-airflow-core==3.3.2", "apache-airflow-providers-apache-livy==4.6.4"];

const sandbox = useSandbox();
const folder = sandbox.files({
  "words.txt": "to be or not to be",
  "fail.ts":
    "export default () => { for (let i = 0; i < 150; i++) console.log('line ' + i); throw new Error('no input today'); }",
  "hang.ts": "export default () => new Promise(() => setInterval(() => {}, 1000))",
});
let client: KindlingClient;
let run: (program: string, ...args: string[]) => ReturnType<typeof sandbox.spawn>;

beforeAll(async () => {
  const [{ bin }, { url }] = await Promise.all([installPython(sandbox, "airflow-3.3.2", PACKAGES), sandbox.serve()]);
  const { token: admin } = await new KindlingClient({ url }).tokens.create({ user: "root", role: "admin" });
  client = new KindlingClient({ url, token: admin });
  const prefixes = [folder, join(PACKAGE_ROOT, "examples")];
  const { token } = await client.tokens.create({ user: "airflow", role: "submitter", prefixes });
  const env = {
    AIRFLOW_HOME: sandbox.files(),
    AIRFLOW_CONN_KINDLING: url.replace("http://", `livy://airflow:${token}@`),
    AIRFLOW__CORE__DAGS_FOLDER: join(PACKAGE_ROOT, "examples/airflow"),
    AIRFLOW__CORE__LOAD_EXAMPLES: "false",
    PYTHONDONTWRITEBYTECODE: "1",
    SCARF_ANALYTICS: "false",
    NO_PROXY: "127.0.0.1",
  };
  run = (program, ...args) => sandbox.spawn(join(bin, program), args, { env });
  await run("airflow", "db", "migrate").output();
});

const runDag = (day, conf) => run("airflow", "dags", "test", "kindling_job", day, "--conf", JSON.stringify(conf));
const appOf = async (day) => (await client.list()).apps.find(({ name }) => name === `airflow-${day}`);

async function hanging(day) {
  const airflow = runDag(day, { file: `${folder}/hang.ts`, args: [] });
  await airflow.says(/Generated batch-id/);
  await until(async () => (await appOf(day)).state === "running");
  return airflow;
}

test("the example DAG succeeds when its program does", async () => {
  await runDag("2024-01-01", {
    file: join(PACKAGE_ROOT, "examples/word-count.ts"),
    args: [`${folder}/*.txt`, "1"],
  }).output();
  const app = await client.get((await appOf("2024-01-01")).id);
  expect(JSON.stringify(resultOf(app))).toMatch(/"be",\s*2/);
  expect(app.resources.maxCores).toBe(2);
});

test("it fails when its program does, with the whole log and the cause in Airflow's", async () => {
  const { code, stdout, stderr } = await runDag("2024-01-02", { file: `${folder}/fail.ts`, args: [] }).ended;
  expect(code).not.toBe(0);
  for (const text of ["line 0", "line 100", "line 149", "no input today", "did not succeed"])
    expect(stdout + stderr).toContain(text);
});

test("stopping its task kills the app", async () => {
  const airflow = await hanging("2024-01-03");
  airflow.signal("SIGTERM");
  await until(async () => (await appOf("2024-01-03")).state === "killed");
  await airflow.kill();
});

test("it fails when the app is killed in Kindling", async () => {
  const airflow = await hanging("2024-01-04");
  await client.kill((await appOf("2024-01-04")).id);
  const { code, stdout, stderr } = await airflow.ended;
  expect(code).not.toBe(0);
  expect(stdout + stderr).toContain("terminated with state: killed");
});

test("cron ticks when Airflow's does, across changes of the clocks", async () => {
  const crons = [
    "0 2 * * *",
    "30 1 * * *",
    "*/30 * * * *",
    "15 * * * *",
    "0 0 * * *",
    "0 */6 * * *",
    "0 9 1,15 * 1",
    "0 0 */2 * 1",
    "45 23 L * *",
    "0 8 * * 1-5",
    "0 0 * * 5#2",
    "5/20 4 * * sun",
    "@weekly",
    "@quarterly",
  ];
  const starts = {
    "Europe/Zurich": ["2023-03-25T12:00:00Z", "2023-10-28T12:00:00Z"],
    "America/New_York": ["2024-03-09T18:00:00Z", "2024-11-02T18:00:00Z"],
    "Australia/Sydney": ["2024-04-06T06:00:00Z", "2024-10-05T06:00:00Z"],
    "Asia/Kolkata": ["2024-02-27T00:00:00Z"],
  };
  const cases = crons.flatMap((cron) =>
    Object.entries(starts).flatMap(([zone, times]) => times.map((from) => [cron, zone, from, 40])),
  );
  writeFileSync(sandbox.path("cases.json"), JSON.stringify(cases));
  const script = fileURLToPath(new URL("airflow-ticks.py", import.meta.url));
  const theirs = lastJson(await run("python", script, sandbox.path("cases.json")).output());
  for (const [place, [cron, timezone, from, count]] of cases.entries()) {
    const expected = theirs[place].map((tick) => new Date(tick).toISOString());
    expect
      .soft(await client.workflows.preview({ cron, timezone, from, count }), `${cron} in ${timezone}`)
      .toEqual(expected);
  }
});
