/** A driver's parameter, in the URL or as an option, is honoured or refused by name. */
import { expect, test } from "vitest";
import { columnsIn } from "./value-rig.ts";

const valuesOf = (outcomes) => outcomes.map((outcome) => outcome.map?.(([, ...values]) => values).join("|") ?? outcome);
const error = (pattern) => expect.stringMatching(pattern);

export function testParameters({ parts, run, tableOf, step, byKindling }): void {
  const ask = (product, select, parameters = "", options = {}) =>
    step(product, `(SELECT ${select} AS v) AS t`, parameters, { options });

  test("an overwrite goes to the schema that the URL or an option names, or nowhere", async () => {
    await run(
      "postgresql",
      "CREATE TABLE placed AS SELECT 0 AS v; CREATE SCHEMA other; CREATE TABLE other.placed (v int)",
    );
    const overwrite = (v, parameters, options = {}) =>
      step("postgresql", "placed", parameters, { query: `SELECT ${v} AS v`, mode: "overwrite", options });
    const steps = [
      overwrite(1, "currentSchema=other"),
      overwrite(2, "options=-c%20search_path%3Dother,public"),
      overwrite(3, "", { options: "-c search_path=other", truncate: true }),
      overwrite(4, "search_path=other"),
      overwrite(5, "currentSchema=other", { currentSchema: "public" }),
      overwrite(6, "currentSchema=other&readOnly=true"),
      ...["public.placed", "other.placed"].map((table) => step("postgresql", table)),
    ];
    const refusals = [/'search_path'.* Use currentSchema/, /currentschema is given twice/, /read-only/].map(error);
    expect(valuesOf(await byKindling(steps))).toEqual(["1", "2", "3", ...refusals, "0", "3"]);
  });

  test("a server's certificate is checked in each way that a driver can ask for it", async () => {
    const { authority } = parts().databases.mysql;
    const trusted = `sslrootcert=${authority}`;
    const steps = [
      ask("mysql", 1, "useSSL=true&verifyServerCertificate=true"),
      ask("mysql", 1, "", { verifyServerCertificate: true }),
      ask("mysql", 1, `verifyServerCertificate=true&${trusted}`),
      ask("mysql", 1, `sslMode=verify-ca&serverSslCert=${authority}&enabledTLSProtocols=TLSv1.2`),
      ask("mysql", 1, `sslMode=VERIFY_IDENTITY&${trusted}`),
      ask("mariadb", 1, "requireSSL=true"),
      ask("postgresql", 1, "ssl"),
    ];
    const [unknown, plain] = [error(/self-signed/), error(/does not support (secure|SSL)/)];
    expect(valuesOf(await byKindling(steps))).toEqual([
      unknown,
      unknown,
      "1",
      "1",
      error(/does not match/),
      plain,
      plain,
    ]);
  });

  test("a session has the server's clock and the user's settings, and none of those shifts an instant", async () => {
    const offset = "TIMESTAMPDIFF(HOUR, UTC_TIMESTAMP(), NOW())";
    const steps = [
      ask("mysql", offset),
      ask("mariadb", offset, "timezone=-03:00"),
      ask("mariadb", "@a + @@div_precision_increment", "sessionVariables=@a=1;div_precision_increment=7"),
      ask("postgresql", "current_setting('application_name')", "ApplicationName=nightly"),
    ];
    const query = "SELECT timestamp'2020-01-02 03:00:00' AS c0";
    for (const [product, type, sessionInitStatement] of [
      ["postgresql", "timestamptz", "SET TIME ZONE 'Asia/Kolkata'; SET DateStyle = German"],
      ["mariadb", "timestamp null", "SET time_zone = '+05:30'"],
    ]) {
      const table = await tableOf(product, [[type]], true);
      steps.push(step(product, table, "", { query, options: { sessionInitStatement } }), step(product, table));
    }
    const local = await tableOf("mysql", columnsIn("datetime"), true);
    steps.push(step("mysql", local, "serverTimezone=Asia/Tokyo", { query }), step("mysql", local));
    const instants = Array(5).fill("|2020-01-02 03:00:00");
    expect(valuesOf(await byKindling(steps))).toEqual(["9", "-3", "8", "nightly", ...instants, "|2020-01-02 12:00:00"]);
  });

  test.for(["postgresql", "mariadb"])("prepareQuery and tableComment work in %s", async (product) => {
    const tableComment = "It's a \\ table";
    const comment = {
      postgresql: "obj_description('commented'::regclass)",
      mariadb: "(SELECT table_comment FROM information_schema.tables WHERE table_name = 'commented')",
    }[product];
    const steps = [
      step(product, "given", "", { options: { prepareQuery: "WITH given AS (SELECT 7 AS v)", pushDownJoin: false } }),
      step(product, "commented", "", { query: "SELECT 1 AS v", options: { tableComment } }),
      ask(product, comment),
    ];
    expect(valuesOf(await byKindling(steps))).toEqual(["7", "1", tableComment]);
  });

  test("tuning is taken, and whatever else would be ignored is refused", async () => {
    const steps = [
      ask("mysql", 1, "useUnicode=true&characterEncoding=UTF-8&rewriteBatchedStatements=true", {
        useCursorFetch: true,
      }),
      ask("postgresql", 1, "reWriteBatchedInserts=true&stringtype=unspecified", { driver: "org.postgresql.Driver" }),
      ask("mysql", 1, "tinyIntIsBit=false"),
      ask("mysql", 1, "maxRows=10"),
      ask("mysql", 1, "serverTimezone=Mars/Olympus"),
      ask("mysql", 1, "", { currentSchema: "other" }),
      ask("postgresql", 1, "", { timeZone: "Asia/Tokyo" }),
      ask("postgresql", 1, "sslcert=me.pem"),
      ask("postgresql", 1, "channelBinding=require"),
      ask("postgresql", 1, "", { keytab: "me.keytab" }),
      ask("postgresql", 1, "password=first&second"),
    ];
    const names = ['mean "tinyInt1isBit"', "maxRows", "serverTimezone", "currentschema", "timezone", "sslcert"];
    const refusals = [...names, "channelBinding", "keytab", /^(?!.*second).*%26/].map(error);
    expect(valuesOf(await byKindling(steps))).toEqual(["1", "1", ...refusals]);
  });
}
