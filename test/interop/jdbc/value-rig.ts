/** What the tests of types, filters and parameters share: the same reads and appends, by Kindling and by Spark. */
import { fileURLToPath } from "node:url";
import { beforeAll } from "vitest";
import { JDBC_DRIVERS, LOGIN } from "../../support/databases.ts";
import { installJars } from "../../support/maven.ts";
import { resultOf } from "../../support/platform.ts";
import { installSpark, lastJson } from "../../support/spark.ts";

const POSTGRES_TYPES = `CREATE EXTENSION citext; CREATE EXTENSION hstore; CREATE TYPE mood AS ENUM ('sad', 'ok', 'a b');
  CREATE DOMAIN price AS numeric(7, 2); CREATE TYPE pair AS (a int, b text);
  CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)`;

/** The twin of steps.py. */
const PROGRAM = `export default async (spark, [steps]) => {
  const take = async ({ url, table, options, query, mode = "append" }) => {
    if (query) await (await spark.sql(query)).write.jdbc(url, table, { ...options, mode });
    const frame = spark.read.jdbc(url, table, options);
    const types = await frame.dtypes();
    const rows = await frame.selectExpr(...types.map(([name]) => "string(" + name + ") AS " + name)).collect();
    return types.map(([name, type]) => [type, ...rows.map((row) => row[name])]);
  };
  const outcomes = [];
  for (const step of JSON.parse(steps)) outcomes.push(await take(step).catch(({ message }) => message));
  return outcomes;
}`;

/** A line is a column's type and then its values as SQL, between bars. */
export const columnsIn = (lines: string) => lines.split("\n").map((line) => line.trim().split("|"));

export function useValueRig(parts) {
  const run = (product, sql) => parts().databases[product].run(sql);
  let tables = 0;

  beforeAll(() => run("postgresql", POSTGRES_TYPES));

  /** Its columns are `id`, `c0`, `c1` and so on. Each ends in at least one NULL, unless `isEmpty`. */
  async function tableOf(product, columns, isEmpty = false) {
    const table = `values_${tables++}`;
    const rows = Array.from({ length: Math.max(...columns.map(({ length }) => length)) }, (_, id) => [
      id,
      ...columns.map((column) => column[id + 1] ?? "NULL"),
    ]);
    const statements = [
      product === "postgresql" ? "SET TimeZone = UTC" : "SET sql_mode = '', time_zone = '+00:00'",
      `CREATE TABLE ${table} (id int, ${columns.map(([type], place) => `c${place} ${type}`)})`,
      ...(isEmpty ? [] : [`INSERT INTO ${table} VALUES ${rows.map((row) => `(${row})`)}`]),
    ];
    await run(product, statements.join(";"));
    return table;
  }

  /** It reads the table, after writing the rows of `query` to it if there is one. */
  const step = (product, table, parameters = "", { options = {}, ...more } = {}) => ({
    url: `${parts().databases[product].url}${parameters && "?"}${parameters}`,
    table,
    options: { ...LOGIN, ...options },
    ...more,
  });

  /** For each step an error's message, or for each column its type and its values as text. */
  const byKindling = async (steps, conf = {}) =>
    resultOf(await parts().client.run({ code: PROGRAM, args: [JSON.stringify(steps)], conf }));

  async function bySpark(steps) {
    const { sandbox } = parts();
    const [spark, jars] = await Promise.all([
      installSpark(sandbox),
      installJars(sandbox, "jdbc-drivers", JDBC_DRIVERS),
    ]);
    const settings = ["--driver-class-path", `${jars}/*`, "--driver-java-options", "-Duser.timezone=UTC"];
    const program = fileURLToPath(new URL("steps.py", import.meta.url));
    return lastJson(await spark.submit([...settings, program, JSON.stringify(steps)]).output());
  }
  return { parts, run, tableOf, step, byKindling, bySpark };
}
