import { globSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { LOGIN, startDatabases } from "../support/databases.ts";
import { eventsOf, resultOf, testCases, useSandbox } from "../support/platform.ts";
import { testCommits } from "./jdbc/commits.ts";
import { testMySqlWrites } from "./jdbc/mysql.ts";
import { testOverwrites } from "./jdbc/overwrites.ts";
import { testParameters } from "./jdbc/parameters.ts";
import { testPostgresWrites } from "./jdbc/postgres.ts";
import { testPushdown } from "./jdbc/pushdown.ts";
import { useWriteRig } from "./jdbc/rig.ts";
import { testTypes } from "./jdbc/types.ts";
import { useValueRig } from "./jdbc/value-rig.ts";
import { cases } from "./jdbc.cases.ts";

const sandbox = useSandbox();
let databases: Awaited<ReturnType<typeof startDatabases>>;
let client: KindlingClient;

beforeAll(async () => {
  databases = await startDatabases(sandbox);
  client = new KindlingClient(await sandbox.serve());
});

describe("values", () => {
  const rig = useValueRig(() => ({ databases, client, sandbox }));
  testTypes(rig);
  testPushdown(rig);
  testParameters(rig);
});

const WIDE_ROWS = {
  postgresql: "SELECT n, repeat(md5(n::text), 32) AS text FROM generate_series(1, 600000) n",
  mariadb: "SELECT seq AS n, repeat(md5(seq), 32) AS text FROM seq_1_to_600000",
};

describe.each(["postgresql", "mariadb"])("%s", (name) => {
  let app: { id: string };

  testCases(new URL("jdbc.cases.ts", import.meta.url), cases, async (spec) => {
    const { run, url } = databases[name];
    const people = Array.from({ length: 100 }, (_, age) => `(${age}, 'p${age}', '2000-01-0${1 + (age % 9)}')`);
    await run("CREATE TABLE people (age INTEGER, name VARCHAR(20), born DATE)");
    await run(`INSERT INTO people VALUES ${people}, (NULL, 'unknown', NULL)`);
    await run(
      `CREATE TABLE native_types (price NUMERIC(7, 2), code CHAR(3), at ${name === "mariadb" ? "DATETIME" : "TIMESTAMP"}, more JSON)`,
    );
    await run(`INSERT INTO native_types VALUES (12.5, 'abc', '2020-01-02 03:04:05', '{"a": 1}')`);
    const files = [`${sandbox.files({ "login.json": JSON.stringify(LOGIN) })}/login.json`];
    app = await client.run({ ...spec, files, args: [url], conf: { "spark.sql.warehouse.dir": sandbox.files() } });
    return app;
  });

  test("the server is asked for only the rows and columns that are needed", async () => {
    expect((await databases[name].statements()).replace(/["`]/g, "")).toContain(
      "SELECT age, name, born FROM people WHERE (age > 97 AND born >= '1999-12-31')",
    );
    expect(await databases[name].statements()).toMatch(/SELECT .name. FROM people WHERE .name. = 'P7'/);
  });

  test("the password is in no log, plan or status", async () => {
    const sql = `CREATE TEMPORARY VIEW v USING jdbc OPTIONS (url '${databases[name].url}', dbtable 'people', user '${LOGIN.user}', password '${LOGIN.password}'); SELEC`;
    const failed = await client.run({ sql });
    const shown = await Promise.all(
      [app, failed].flatMap(({ id }) => [
        client.get(id),
        client.logs(id),
        client.status(id),
        client.spec(id),
        eventsOf(client, id),
      ]),
    );
    expect(JSON.stringify(shown)).toMatch(/USING jdbc/i);
    expect(JSON.stringify(shown)).toContain("The catalog keeps this table's password as plain text");
    expect(JSON.stringify(shown)).not.toContain(LOGIN.password);
  });

  test("a table keeps a reference to a secret, however it was given, and works only for apps that have it", async () => {
    await client.secrets.put("SHOP", { value: LOGIN.password });
    const [{ url }, warehouse] = [databases[name], sandbox.files()];
    const conf = { "spark.sql.warehouse.dir": warehouse };
    const logins = [
      `url '${url}', user '${LOGIN.user}', password '\${secret:SHOP}'`,
      `url '${url}?user=${LOGIN.user}&password=\${secret:SHOP}'`,
      `url '${url}', user '${LOGIN.user}', password 'RAW'`,
      `url '${url.replace("//", `//${LOGIN.user}:ESCAPED@`)}'`,
    ];
    const code = `export default async (spark, logins) => {
      for (const [n, login] of logins.entries()) {
        const options = login.replace("RAW", process.env.SHOP).replace("ESCAPED", encodeURIComponent(process.env.SHOP));
        await spark.sql("CREATE TABLE t" + n + " USING jdbc OPTIONS (dbtable 'people', " + options + ")");
      }
    }`;
    resultOf(await client.run({ code, args: logins, conf, secrets: ["SHOP"] }));
    const kept = globSync(`${warehouse}/_catalog/**/t?.*.json`).map((file) => readFileSync(file, "utf8"));
    expect(kept.map((text) => /\$\{secret:SHOP\}/.test(text) && !text.includes("s3cret"))).toEqual(
      logins.map(() => true),
    );

    const sql = `SELECT count(*) AS n FROM (${logins.map((_, n) => `SELECT age FROM t${n}`).join(" UNION ALL ")})`;
    expect(resultOf(await client.run({ sql, conf, secrets: ["SHOP"] }))).toEqual([{ n: 404 }]);
    expect((await client.run({ sql, conf })).error.code).toBe("UNKNOWN_SECRET");
  });

  test("the example exports a table to Parquet", async () => {
    const [{ url }, folder] = [databases[name], `${sandbox.files()}/people`];
    await client.secrets.put("DB_PASSWORD", { value: LOGIN.password });
    const spec = { file: resolve("examples/database-export.ts"), args: [url, LOGIN.user, "people", "age", folder] };
    expect(resultOf(await client.run({ ...spec, secrets: ["DB_PASSWORD"] }))).toEqual({ rows: 101 });
    expect(globSync(`${folder}/part-*`)).toHaveLength(4);
    const sql = `SELECT sum(age) AS ages, count(DISTINCT name) AS names, max(born) AS last FROM parquet.\`${folder}\``;
    expect(resultOf(await client.run({ sql }))).toEqual([{ ages: 4950, names: 101, last: "2000-01-09" }]);
  });

  describe("writes", () => {
    const rig = useWriteRig(name, () => ({ ...databases[name], client, sandbox }));
    testCommits(rig);
    testOverwrites(rig);
    if (name === "postgresql") testPostgresWrites(rig);
    else testMySqlWrites(rig);
  });

  test("a partition of over twice a task's memory is streamed", async () => {
    const options = `url '${databases[name].url}', query '${WIDE_ROWS[name]}', user '${LOGIN.user}', password '${LOGIN.password}'`;
    const sql = `CREATE TEMPORARY VIEW v USING jdbc OPTIONS (${options}); SELECT sum(length(text)) AS chars FROM v`;
    const ended = await client.run({ sql, resources: { taskMemory: "256m", driverMemory: "256m", maxMemory: "512m" } });
    expect(resultOf(ended)).toEqual([{ chars: 600_000 * 1024 }]);
  });
});
