/** What becomes of a write when a task runs again, a connection is lost, or a driver dies. */
import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { resultOf } from "../../support/platform.ts";
import { AFTER_QUERY, ROWS } from "./rig.ts";

const COMMIT = /COMMIT(?!TED)/;

export function testCommits(rig): void {
  const {
    parts,
    isPostgres,
    run,
    column,
    count,
    ids,
    tables,
    append,
    overwrite,
    program,
    addUser,
    meanwhile,
    trap,
    inFolder,
  } = rig;

  test("a task whose process dies after its work, and before its report, leaves its rows once", async () => {
    await run("CREATE TABLE reported (id BIGINT, text TEXT)");
    const marker = inFolder("executor-died");
    const { code, ...spec } = program(`const marker = ${JSON.stringify(marker)};
      const rows = spark.sparkContext.range(30000, { numSlices: 2 }).map((id) => {
        if (id === 0 && !existsSync(marker))
          TaskContext.get().addTaskCompletionListener(() => {
            writeFileSync(marker, "");
            process.kill(process.pid, "SIGKILL");
          });
        return { id, text: "x".repeat(100) };
      });
      await write(rows.toDF("id bigint, text string"), "reported", { mode: "append" });`);
    const imports = 'import { existsSync, writeFileSync } from "node:fs"; import { TaskContext } from "kindling";';
    resultOf(await parts().client.run({ ...spec, code: `${imports}\n${code}` }));
    const counts = await run("SELECT count(*), count(DISTINCT id) FROM reported");
    expect([existsSync(marker), String(counts)]).toEqual([true, "30000,30000"]);
  });

  test("rows that are sent again after the database took them are there once", async () => {
    await run("CREATE TABLE again (id BIGINT, text TEXT)");
    const lost = trap(/last-row/, "loseReply");
    expect([await append("again", ROWS), await lost, await count("again")]).toEqual(["written", undefined, 30]);
  });

  test.each(["loseRequest", "loseReply"])("the driver finds out what became of its commit: %s", async (fate) => {
    const table = fate.toLowerCase();
    await run(`CREATE TABLE ${table} (id BIGINT, text TEXT)`);
    for (const write of [append, overwrite]) {
      const lost = trap(COMMIT, fate);
      expect([await write(table, ROWS), await lost, await count(table)]).toEqual(["written", undefined, 30]);
    }
    const swap = isPostgres ? /txid_current/ : /RENAME TABLE lose/;
    const lost = trap(swap, async () => {
      if (isPostgres) void trap(COMMIT, fate);
      return isPostgres ? "deliver" : fate;
    });
    const replaced = await overwrite(table, "VALUES (1, 'new')", { truncate: false });
    const isGivenUp = !isPostgres && fate === "loseRequest";
    expect([replaced, await lost, await count(table)]).toEqual(
      isGivenUp ? ["FAILED_JDBC.CONNECTION", undefined, 30] : ["written", undefined, 1],
    );
  });

  test("a user who may not CREATE appends all rows or none, and never twice", async () => {
    await run("CREATE TABLE guarded (id BIGINT CHECK (id < 100), text TEXT)");
    const login = await addUser("clerk", "SELECT, INSERT ON guarded");
    expect(await append("guarded", ROWS, { ...login, batchsize: 4 })).toBe("written");
    expect(await append("guarded", "SELECT id, '' FROM range(0, 101, 1, 3)", login)).toBe("FAILED_JDBC");
    const lostInsert = trap(/last-row/, "loseReply");
    expect([await append("guarded", ROWS, login), await lostInsert]).toEqual(["written", undefined]);
    const lostCommit = trap(COMMIT, "loseReply");
    expect([await append("guarded", ROWS, login), await lostCommit, await count("guarded")]).toEqual([
      isPostgres ? "written" : "COMMIT_STATE_UNKNOWN",
      undefined,
      90,
    ]);
  });

  test("generated keys, defaults, triggers, enums and arrays behave as with a plain INSERT", async () => {
    await run(
      isPostgres
        ? `CREATE TYPE spirits AS ENUM ('low', 'high');
           CREATE TABLE rich (id SERIAL, n INT GENERATED ALWAYS AS IDENTITY, given BIGINT, fixed INT DEFAULT 7, filled INT NOT NULL, mood spirits, tags TEXT[]);
           CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.filled = NEW.given * 2; RETURN NEW; END';
           CREATE TRIGGER fill BEFORE INSERT ON rich FOR EACH ROW EXECUTE FUNCTION fill()`
        : `CREATE TABLE rich (id INT AUTO_INCREMENT PRIMARY KEY, given BIGINT, fixed INT DEFAULT 7, filled INT NOT NULL, mood ENUM('low', 'high'), tags JSON);
           CREATE TRIGGER fill BEFORE INSERT ON rich FOR EACH ROW SET NEW.filled = NEW.given * 2`,
    );
    const own = isPostgres ? `"array('a', 'b c') AS tags"` : `"'[1]' AS tags", "CAST(NULL AS INT) AS id"`;
    const body = `for (const from of [1, 11]) {
      const rows = spark.range(from, from + 10, 1, 2).selectExpr("id AS given", "CAST(NULL AS INT) AS filled", "'high' AS mood", ${own});
      await write(rows, "rich", { mode: "append" });
    }`;
    resultOf(await parts().client.run(program(body)));
    const tags = isPostgres ? "ARRAY['a', 'b c'] AND n = id" : "'[1]'";
    const isRight = `id = given AND fixed = 7 AND filled = 2 * given AND mood = 'high' AND tags = ${tags}`;
    expect([await count("rich"), await count(`rich WHERE ${isRight}`)]).toEqual([20, 20]);
  });

  test("awkward text and bytes are staged as they are", async () => {
    const texts = [
      "a\tb\nc\rd",
      "\\",
      "\\N",
      "\\.",
      'it\'s "so"',
      "NULL",
      "",
      "?",
      ":a",
      "é😀",
      "x".repeat(70_000),
      null,
    ];
    const items = ["id", "text", "CAST(text AS BINARY) AS bytes"];
    if (isPostgres) items.push("array(text, NULL) AS texts", "array(CAST(text AS BINARY)) AS blobs");
    const body = `const rows = ${JSON.stringify(texts)}.map((text, id) => ({ id, text }));
      const frame = spark.createDataFrame(rows, "id int, text string").selectExpr(...${JSON.stringify(items)});
      await write(frame, "awkward", { batchsize: 2 });
      return [await read("awkward").orderBy("id").collect(), await frame.collect()].map((all) => JSON.stringify(all));`;
    const [read, written] = resultOf(await parts().client.run(program(body)));
    expect(read).toBe(written);
  });

  test("of an upsert's rows with one key the last wins, also in an overwrite of a table without that key", async () => {
    await run("CREATE TABLE merged (id BIGINT PRIMARY KEY, n BIGINT); CREATE TABLE keyless (id BIGINT, n BIGINT)");
    const [rows, options] = ["SELECT id % 3, id FROM range(0, 30, 1, 2)", { upsertKeys: "id", batchsize: 2 }];
    expect([await append("merged", rows, options), await overwrite("keyless", rows, options)]).toEqual([
      "written",
      "written",
    ]);
    for (const table of ["merged", "keyless"])
      expect(await column(`SELECT n FROM ${table} ORDER BY id`)).toEqual(["27", "28", "29"]);
  });

  test("a new table appears with all of its rows or not at all, and each mode copes with a rival", async () => {
    const rival = async (mode) => {
      await meanwhile(
        new RegExp(`row-of-${mode}`),
        `CREATE TABLE raced_${mode} AS SELECT 100 AS id, 'the other of the two' AS text`,
      );
    };
    const modes = ["append", "ignore", "error", "overwrite"];
    const rivals = Promise.all(modes.map(rival));
    const body = `const codeOf = (writing) => writing.then(() => "written", ({ code }) => code);
      const codes = [await codeOf(write(spark.range(0, 9, 1, 3).selectExpr("1 div (id - 8) AS id"), "unborn", { mode: "append" }))];
      for (const mode of ${JSON.stringify(modes)})
        codes.push(await codeOf(write(spark.range(1).selectExpr("id", "'row-of-" + mode + "' AS text"), "raced_" + mode, { mode })));
      await Promise.all([0, 2, 4].map((from) => write(spark.range(from, from + 2), "twins", { mode: "append" })));
      return codes;`;
    expect(resultOf(await parts().client.run(program(body)))).toEqual([
      "DIVIDE_BY_ZERO",
      "written",
      "written",
      "TABLE_OR_VIEW_ALREADY_EXISTS",
      "written",
    ]);
    await rivals;
    expect(await Promise.all(modes.map((mode) => ids(`raced_${mode}`)))).toEqual(["0,100", "100", "100", "0"]);
    expect([await tables("unborn"), await ids("twins")]).toEqual([[], "0,1,2,3,4,5"]);
  });

  test("a write drops the tables of dead drivers, and not those of live ones", async () => {
    const madeAgo = (days) => `kindling_staging_${Math.floor(Date.now() / 1000) - days * 86_400}_0123abcd_1_abcdefgh`;
    const [dead, live] = [madeAgo(8), madeAgo(1)];
    await run(`CREATE TABLE ${dead} (a INT); CREATE TABLE ${live} (a INT); CREATE TABLE swept (id BIGINT)`);
    const body = `const { existsSync, writeFileSync } = await import("node:fs");
      const marker = ${JSON.stringify(inFolder("died"))};
      if (!existsSync(marker)) writeFileSync(marker, String(process.pid));
      await write(spark.range(1, 2), "swept", { mode: "append" });`;
    const killed = trap(AFTER_QUERY, async () => {
      process.kill(Number(readFileSync(inFolder("died"), "utf8")), "SIGKILL");
      return "loseRequest";
    });
    resultOf(await parts().client.run(program(body, { maxAttempts: 2 })));
    expect([await killed, await ids("swept"), await tables("kindling%")]).toEqual([undefined, "1", [live]]);
    await run(`DROP TABLE ${live}`);
  });

  test("an app that dies after its write, or at its commit, does not run again and names the table", async () => {
    await run("CREATE TABLE once (id BIGINT)");
    const die = () => process.kill(Number(readFileSync(inFolder("driver"), "utf8")), "SIGKILL");
    const body = `(await import("node:fs")).writeFileSync(${JSON.stringify(inFolder("driver"))}, String(process.pid));
      await write(spark.range(1), "once", { mode: "append" });
      process.kill(process.pid, "SIGKILL");`;
    const lastLine = async () =>
      (await parts().client.run(program(body, { maxAttempts: 2 }))).error.message.split("\n").at(-1);
    expect([await lastLine(), await ids("once")]).toEqual([
      expect.stringMatching(/^- an append to .* once \(.*\)$/),
      "0",
    ]);
    void trap(COMMIT, async () => die() && "loseRequest");
    expect([await lastLine(), await ids("once")]).toEqual([expect.stringMatching(/ once .*, not confirmed$/), "0"]);
    for (const table of await tables("kindling%")) await run(`DROP TABLE ${table}`);
  });
}
