import { expect, inject, test } from "vitest";
import { sharedClient } from "../support/platform.ts";

const client = sharedClient();
const ENDLESS = "SELECT sum(a.id ^ b.id) FROM range(1000000) a, range(1000000) b";

test("sessions have their own settings and views, and end when they are closed", async () => {
  const [a, b] = [
    await client.openSession({ conf: { "spark.sql.ansi.enabled": "false" } }),
    await client.openSession(),
  ];
  await a.sql("CREATE TEMPORARY VIEW v AS SELECT 1 / 0 AS x");
  expect(await a.sql("SELECT * FROM v")).toEqual({ schema: [{ name: "x", type: "double" }], rows: [[null]] });
  await expect(b.sql("SELECT * FROM v")).rejects.toMatchObject({ code: "TABLE_OR_VIEW_NOT_FOUND" });
  await expect(b.sql("SELECT 1 / 0")).rejects.toMatchObject({ code: "DIVIDE_BY_ZERO" });

  await Promise.all([a.close(), b.close()]);
  expect((await client.wait(a.id)).state).toBe("succeeded");
  await expect(a.sql("SELECT 1")).rejects.toMatchObject({ code: "SESSION_ENDED" });
});

test("JSON loses no digit", async () => {
  const session = await client.openSession();
  const response = await fetch(`${inject("url")}/v1/sessions/${session.id}/sql`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ sql: "SELECT 9223372036854775807L, 1234567890123456789.0123456789" }),
  });
  expect(await response.text()).toContain('[[9223372036854775807,"1234567890123456789.0123456789"]]');
  await session.close();
});

test("statements sent at once are all answered, and one whose caller has left is cancelled", async () => {
  const session = await client.openSession();
  const answers = await Promise.all([1, 2, 3].map((n) => session.sql("SELECT count(*) FROM range(?)", { args: [n] })));
  expect(answers.map(({ rows }) => rows[0][0])).toEqual([1, 2, 3]);
  await expect(session.sql(ENDLESS, { signal: AbortSignal.timeout(500) })).rejects.toThrow();
  expect((await session.sql("SELECT max(id) FROM range(3)")).rows).toEqual([[2]]);
  await session.close();
});

test("an idle session ends", async () => {
  const session = await client.openSession({ conf: { "kindling.session.idleTimeout": "200ms" } });
  expect((await client.wait(session.id)).state).toBe("succeeded");
  await expect(session.sql("SELECT 1")).rejects.toMatchObject({ code: "SESSION_ENDED" });
});
