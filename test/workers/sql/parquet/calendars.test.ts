import { expect, test } from "vitest";
import { column, useParquet } from "./support.ts";

const { sql, open, lines, read } = useParquet();

test("an INT96 in a far year is the instant that Spark wrote", async () => {
  // DuckDB reads the first as an instant of the year 63427, and the second as one of 226414 BC.
  const far = [[-100, -5000n], [-105_862_232, -32_509_551_616_000n], [25_000_000, 0n], [2_440_588, 1000n], null];
  const micros = ["-210875443200000005", "9089380393200000000", "1949133196800000000", "1", "NULL"];
  await open(column("int96 v", far));
  expect(await lines("SELECT unix_micros(v) FROM f")).toEqual(micros);
  await open(
    column("group v LIST { repeated group array { optional int96 at; } }", [
      null,
      { array: far.map((at) => ({ at })) },
    ]),
  );
  expect(await lines("SELECT unix_micros(at) FROM f LATERAL VIEW inline(v)")).toEqual(micros);
});

/** Each holds the day that is 1000-01-01 in the Julian calendar, and 1000-01-06 in the Gregorian. */
const ancient = (notes = {}) => ({
  schema: "optional int32 day DATE; optional int64 at TIMESTAMP_MILLIS; optional int96 old;",
  groups: [[{ day: -354_280, at: -354_280n * 86_400_000n, old: [2_086_308, 0n] }]],
  statistics: ([value], { type }) => (type === "int96" ? undefined : { bounds: [value, value] }),
  notes: Object.fromEntries(Object.entries(notes).map(([key, value]) => [`org.apache.spark.${key}`, value])),
});

test.each([
  [{}, "", "6 6 6"],
  [{}, ", datetimeRebaseMode 'legacy'", "1 1 6"],
  [{}, ", int96RebaseMode 'LEGACY'", "6 6 1"],
  [{ version: "2.4.8" }, ", datetimeRebaseMode 'CORRECTED'", "1 1 1"],
  [{ version: "3.0.1" }, "", "6 6 1"],
  [{ version: "3.5.0" }, ", datetimeRebaseMode 'EXCEPTION', int96RebaseMode 'LEGACY'", "6 6 6"],
  [{ version: "3.5.0", legacyINT96: "", timeZone: "UTC" }, "", "6 6 1"],
  [{ version: "3.5.0", legacyDateTime: "", timeZone: "UTC" }, "", "1 1 6"],
])("the calendar of a file with the notes %j, read with the options (%s)", async (notes, options, days) => {
  await open(ancient(notes), { options });
  const filter = `day = date'1000-01-0${days[0]}'`;
  expect(await lines(`SELECT day(day), day(at), day(old) FROM f WHERE ${filter}`)).toEqual([days]);
});

test("a day whose calendar is in doubt is an error that says what decides it", async () => {
  await expect(read(ancient(), { options: ", int96RebaseMode 'EXCEPTION'" })).rejects.toThrow(
    /Set the option int96RebaseMode/,
  );
  await expect(read(ancient(), { options: ", int96RebaseMode 'julian'" })).rejects.toThrow(
    /CORRECTED, LEGACY or EXCEPTION/,
  );
  await expect(read(ancient({ version: "2.4.8", timeZone: "Asia/Tokyo" }))).rejects.toThrow(/converts only in UTC/);
  await sql("SET spark.sql.parquet.datetimeRebaseModeInRead = EXCEPTION");
  await expect(read(ancient())).rejects.toThrow(/a date before 1582-10-15/);
  await sql("RESET spark.sql.parquet.datetimeRebaseModeInRead");
});
