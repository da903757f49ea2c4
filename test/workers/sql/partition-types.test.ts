import { expect, test } from "vitest";
import { useSandbox } from "../../support/platform.ts";
import { useSession } from "../../support/sql.ts";

const [sandbox, { sql }] = [useSandbox(), useSession()];

async function read(...folders) {
  const path = sandbox.files(Object.fromEntries(folders.map((folder, id) => [`${folder}/f.json`, `{"id":${id}}`])));
  return sql(`SELECT * EXCEPT (id) FROM json.\`${path}\` ORDER BY id`, { format: "text" });
}

test.each([
  [["9007199254740993", "1.5"], "string", ["9007199254740993", "1.5"]],
  [["12345678901234567890", "1.5"], "string", ["12345678901234567890", "1.5"]],
  [["007", "1.5", "NaN", "2d"], "double", ["7.0", "1.5", "NaN", "2.0"]],
  [["1", "9007199254740993"], "bigint", ["1", "9007199254740993"]],
  [["1e2", "1."], "decimal(3,0)", ["100", "1"]],
  [["%31", "2"], "string", ["1", "2"]],
  [["2024-02-29", "2024-03-10 02%3A30%3A00.5"], "timestamp", ["2024-02-29 00:00:00", "2024-03-10 02:30:00.5"]],
  [["2023-02-29", "__HIVE_DEFAULT_PARTITION__"], "string", ["2023-02-29", "NULL"]],
  [["%C3%A9", "%zz", "a=b", ""], "string", ["é", "%zz", "a=b", ""]],
])("the folders %j are a %s", async (names, type, values) => {
  const { schema, rows } = await read(...names.map((name) => `k=${name}`));
  expect([schema[0].type, rows.flat()]).toEqual([type, values]);
});

test("a column has one value in a path, and its name has a case only if names do", async () => {
  await expect(read("k=1/K=2")).rejects.toThrow(/two folders that give a value to `k`/);
  await sql("SET spark.sql.caseSensitive = true");
  expect((await read("k=1/K=2")).rows).toEqual([["1", "2"]]);
  await expect(read("k=1", "K=2")).rejects.toMatchObject({ code: "CONFLICTING_PARTITION_COLUMN_NAMES" });
});
