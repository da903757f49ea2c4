import { globSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { REDACTED } from "../../shared/redaction/passwords.ts";
import { gatherSources } from "../../workers/engine/compiler/compile.ts";
import { eventsOf, resultOf, testCases, useSandbox } from "../support/platform.ts";
import { BIN, until } from "../support/sandbox.ts";
import { cases } from "./prefixes.cases.ts";

const OPERATOR = "0123456789abcdef0123456789abcdef";
const VALUE = "opal-quartz/7";
const sandbox = useSandbox();
const [own, other] = [sandbox.files(), sandbox.files({ "a.csv": "1\n" })];
let url: string;
let token: string;
let ada: KindlingClient;

/** The database is never reached. Its address is this test's own server. */
const confOf = () => ({
  "spark.sql.warehouse.dir": `${own}/warehouse`,
  "test.database": `${url.replace("http", "jdbc:postgresql")}/shop`,
});

beforeAll(async () => {
  symlinkSync(other, `${own}/link`);
  const env = { KINDLING_ADMIN_TOKEN: OPERATOR, KINDLING_SECRETS_KEY: "k".repeat(32), KINDLING_WORKER_TIMEOUT: "60s" };
  ({ url } = await sandbox.serve(["--cores", "2", "--memory", "4g"], env));
  const admin = new KindlingClient({ url, token: OPERATOR });
  ({ token } = await admin.tokens.create({ user: "ada", role: "submitter", prefixes: [own] }));
  await admin.secrets.put("SHOP", { value: VALUE, users: ["ada"] });
  ada = new KindlingClient({ url, token });
});

describe("prefixes", () => {
  testCases(new URL("prefixes.cases.ts", import.meta.url), cases, async ({ file }) =>
    ada.run({ ...(await gatherSources(file, process.cwd())), args: [own, other], conf: confOf() }),
  );

  test.each([
    ["script", { file: `${own}/link/a.sql` }],
    ["program", { file: `${other}/a.ts` }],
    ["import", { code: `import text from "${own}/link/a.csv" with { type: "text" }; export default () => text;` }],
    ["attached file", { code: "export default () => 1", files: [`${other}/a.csv`] }],
  ])("a spec's %s must be within them", async (_, spec) => {
    expect((await ada.run(spec)).error.message).toMatch(/outside the prefixes of the submitter's token/);
  });
});

describe("secrets", () => {
  const get = async (path) => (await fetch(url + path, { headers: { authorization: `Bearer ${token}` } })).text();

  async function shownOf(id): Promise<string> {
    const paths = ["", "/logs", "/spec", "/status", "/stages/0/0/tasks", "/queries/0"];
    const pages = await Promise.all(paths.map((path) => get(`/v1/apps/${id}${path}`)));
    return pages.join() + JSON.stringify(await eventsOf(ada, id));
  }

  test("reach the driver and the tasks, and show in nothing that the platform answers or keeps", async () => {
    const code = `export default async (spark) => {
      const { SHOP } = process.env;
      console.log("driver", SHOP, SHOP.length);
      await spark.range(1).where("string(id) <> '" + SHOP + "'").collect();
      const failing = spark.sparkContext.parallelize([1], 1).map(() => {
        console.log("task", encodeURIComponent(process.env.SHOP), process.env.SHOP.length);
        throw new Error("x".repeat(1983) + process.env.SHOP);
      });
      await failing.count();
    }`;
    const { id, error } = await ada.run({ code, secrets: ["SHOP"] });
    expect(error.message).toContain(`x${REDACTED}`);
    const shown = await shownOf(id);
    for (const text of [`driver ${REDACTED} 13`, `task ${REDACTED} 13`]) expect(shown).toContain(text);
    expect(await get(`/v1/apps/${id}/queries/0`)).toContain(REDACTED);
    expect(shown).not.toContain("opal");

    await until(() => globSync(sandbox.path("data/storage/apps", id, "record.json")).length > 0);
    const files = globSync([sandbox.path("data/storage/apps", id, "*.json"), sandbox.path("data/redis/*/*.aof")]);
    expect(files.filter((file) => statSync(file).size > 0).length).toBeGreaterThan(4);
    expect(files.filter((file) => readFileSync(file).includes("opal"))).toEqual([]);
  });

  test("are redacted from a large result, and an app that does not name one does not get it", async () => {
    const code = "export default () => [process.env.SHOP ?? null, 'x'.repeat(20_000)]";
    const apps = await Promise.all([ada.run({ code, secrets: ["SHOP"] }), ada.run({ code })]);
    expect(apps.map((app) => resultOf(app)[0])).toEqual([REDACTED, null]);
  });

  test("are a function of SQL, whose answers and errors are redacted", async () => {
    const session = await ada.openSession({ secrets: ["SHOP"] });
    const { rows } = await session.sql(
      "SELECT secret('SHOP'), length(secret('SHOP')), repeat('x', 20000) FROM range(1)",
    );
    expect(rows[0].slice(0, 2)).toEqual([REDACTED, 13]);
    await expect(session.sql("SELECT int(secret('SHOP'))")).rejects.toThrow(REDACTED);
    await expect(session.sql("SELECT secret('OTHER')")).rejects.toMatchObject({ code: "UNKNOWN_SECRET" });
    await expect(session.sql("SHOW TABLES")).rejects.toThrow(
      /set spark.sql.warehouse.dir to a folder that you may use/,
    );
    await session.close();
  });
});

test("the command line makes, uses and revokes a token, and stores a secret", async () => {
  const kindling = (as, ...args) => sandbox.kindling(args, { env: { KINDLING_URL: url, KINDLING_TOKEN: as } });
  const bob = await kindling(OPERATOR, "token", "create", "bob", "--prefix", "data", "--queue", "default").output();
  const setting = `printf 'a value\\r\\n\\r\\n' | "$0" "$1" secret set BOBS --user bob`;
  const env = { KINDLING_URL: url, KINDLING_TOKEN: OPERATOR };
  await sandbox.spawn("sh", ["-c", setting, process.execPath, BIN], { env }).output();
  const file = `${sandbox.files({ "a.ts": "export default () => process.env.BOBS.length" })}/a.ts`;
  expect(await kindling(bob, "submit", file, "--secret", "BOBS").output()).toBe("7\n");

  const made = JSON.parse(await kindling(OPERATOR, "token", "list").output()).at(-1);
  expect(made).toMatchObject({ user: "bob", role: "submitter", queues: ["default"], prefixes: [sandbox.path("data")] });
  await kindling(OPERATOR, "token", "revoke", made.id).output();
  expect(await kindling(bob, "whoami").ended).toMatchObject({ code: 1, stderr: expect.stringMatching(/revoked/) });
});
