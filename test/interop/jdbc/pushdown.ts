import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { LOGIN } from "../../support/databases.ts";
import { resultOf } from "../../support/platform.ts";
import { columnsIn } from "./value-rig.ts";

const SEED = Number(process.env.SEED ?? 1);
const WORDS = "'ab'|'AB'|'áb'|'ab '|''|'b'";
/** New York's clocks show the last two alike. */
const INSTANTS = "'2020-11-01 01:30'|'2020-11-01 05:30'|'2020-11-01 06:30'";

const MYSQL_COLUMNS = columnsIn(`char(5)|${WORDS}
  varchar(5) collate utf8mb4_general_ci|${WORDS}|'😀'
  varchar(5) character set latin1|${WORDS}|'a\\\\b'
  enum('b','a','1')|'b'|'a'|'1'
  float|0.1|16777217|1.2345678
  tinyint(1)|0|1|2|-5
  bit|0|1
  bigint unsigned|0|18446744073709551615|9007199254740993
  decimal(50,20)|1.000000001|1|-1
  year|1901|2020|2155|0
  time|'00:00'|'12:00'|'23:59:59'
  date|'0000-00-00'|'0001-01-01'|'2020-01-02'|'9999-12-31'
  datetime|'0000-00-00'|'9999-12-31 23:59:59'|${INSTANTS}
  timestamp(6) null|'0000-00-00'|'1970-01-01 00:00:01'|'2038-01-19 03:14:07.5'|${INSTANTS}`);

const POSTGRES_COLUMNS = columnsIn(`char(5)|${WORDS}
  text collate loose|${WORDS}|'😀'
  text collate "en-x-icu"|${WORDS}|'a\\b'
  citext|${WORDS}
  mood|'sad'|'ok'|'a b'
  pair|'(1,a)'|'(1,)'|'(,)'
  float4|0.1|'NaN'|'-0'|'Infinity'|16777217
  int2|-32768|0|32767
  oid|0|1|4294967295
  numeric|1.0000000000000000001|1|-1
  numeric(5,2)|1.5|-999.99
  time|'00:00'|'12:00'|'24:00'
  timetz|'00:00+05'|'12:00+00'|'23:00-08'
  date|'-infinity'|'0044-03-15 BC'|'2020-01-02'|'9999-12-31'|'10000-01-01'|'infinity'
  timestamp|'-infinity'|'9999-12-31 23:59:59.9995'|'infinity'|${INSTANTS}
  timestamptz|'-infinity'|'9999-12-31 23:59:59.9995'|'infinity'|${INSTANTS}`);

const ZEROS = "zeroDateTimeBehavior";

export function testPushdown({ parts, run, tableOf, step }): void {
  test.for([
    ["postgresql", "options=-c%20TimeZone=America/New_York", "-08:00"],
    ["mysql", `${ZEROS}=CONVERT_TO_NULL&yearIsDateType=false&serverTimezone=-03:00`, "UTC"],
    ["mariadb", `${ZEROS}=round`, "America/New_York"],
  ])("filters and partitions lose no row and double none: %s with %s, in %s", async ([product, parameters, zone]) => {
    const columns = product === "postgresql" ? POSTGRES_COLUMNS : MYSQL_COLUMNS;
    const { url, table, options } = step(product, await tableOf(product, columns), parameters);
    const file = fileURLToPath(new URL("random-filters.ts", import.meta.url));
    const args = [JSON.stringify({ url, table, options, seed: SEED })];
    const result = resultOf(await parts().client.run({ file, args, conf: { "spark.sql.session.timeZone": zone } }));
    expect(result.differences).toEqual([]);
    expect(result.pushed).toBeGreaterThan(50);
  });

  test("CHAR is compared as if padded, with and without pushdown, also in a table of the catalog", async () => {
    await run("postgresql", "CREATE TABLE padded (c char(5), d char(3)); INSERT INTO padded VALUES ('ab', 'ab')");
    const session = await parts().client.openSession({ conf: { "spark.sql.warehouse.dir": parts().sandbox.files() } });
    const options = `url '${step("postgresql").url}', dbtable 'padded', user '${LOGIN.user}', password '${LOGIN.password}'`;
    await session.sql(`CREATE TABLE pushed USING jdbc OPTIONS (${options})`);
    await session.sql(`CREATE TEMPORARY VIEW kept USING jdbc OPTIONS (${options}, pushDownPredicate 'false')`);
    const filter = "c = 'ab' AND c = 'ab   ' AND c IN ('ab', 'x') AND c = d AND NOT c > 'ab'";
    for (const table of ["pushed", "kept"])
      expect((await session.sql(`SELECT c FROM ${table} WHERE ${filter}`)).rows).toEqual([["ab   "]]);
    await session.close();
  });
}
