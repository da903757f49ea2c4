import { DuckDBInstance } from "@duckdb/node-api";
import { expect, test } from "vitest";
import { footerLengthOf, parseFooter } from "../../../../workers/sources/parquet/footer.ts";
import { isTrusted } from "../../../../workers/sources/parquet/trust.ts";
import { parquetFile } from "../../../support/parquet-file.ts";
import { column, useParquet } from "./support.ts";

const { sandbox, open, lines } = useParquet();

const CITIES = ["Madrid", "Málaga", "Soria"];
const OLD = { createdBy: "parquet-mr version 1.8.1 (build a)" };
const stated = (statistics, more = {}) => ({ statistics: () => ({ nulls: 0, ...statistics }), ...more });

test.each([
  [
    "strings compared as signed bytes",
    column("binary v UTF8", CITIES, stated({ deprecated: ["Málaga", "Soria"] }, OLD)),
    "'Madrid'",
  ],
  ["bytes of another value", column("binary v UTF8", CITIES, stated({ deprecated: ["Soria", "Soria"] })), "'Madrid'"],
  [
    "decimals compared as signed bytes",
    column("fixed(2) v DECIMAL(4,2)", [1, 128, 300], stated({ deprecated: [128, 300] }, OLD)),
    "0.01",
  ],
  [
    "unsigned integers compared with a sign",
    column("int32 v UINT_32", [1, 2, 2 ** 31], stated({ deprecated: [2 ** 31, 2] }, OLD)),
    "1",
  ],
  [
    "an order that is not the type's",
    column("int32 v", [1, 5, 300], stated({ bounds: [5, 6] }, { columnOrder: 9 })),
    "1",
  ],
  ["a least value above the greatest", column("int64 v", [1, 5, 300], stated({ bounds: [300, 5] })), "1"],
  ["a NaN", column("double v", [1, 5, Number.NaN], stated({ bounds: [5, Number.NaN] })), "1"],
  ["too few bytes", column("int32 v", [1, 5, 300], stated({ bounds: [Buffer.of(5), Buffer.of(6)] })), "1"],
  [
    "a string that is cut inside a character, beside the deprecated pair",
    column(
      "binary v UTF8",
      ["Mál", "Málaga", "Soria"],
      stated({ bounds: [Buffer.of(0x4d, 0xc3), "T"], deprecated: ["Soria", "Soria"] }),
    ),
    "'Mál'",
  ],
  [
    "decimals by Arrow 3",
    column(
      "fixed(2) v DECIMAL(4,2)",
      [1, 128, 300],
      stated({ bounds: [128, 300] }, { createdBy: "parquet-cpp version 1.5.1-SNAPSHOT" }),
    ),
    "0.01",
  ],
])("statistics with %s are not used", async (_, file, least) => {
  await open(file);
  const checks = [
    `(SELECT count(*) = 1 FROM f WHERE v = ${least})`,
    `(SELECT count(*) = 3 FROM f WHERE v >= ${least})`,
    `(SELECT min(v) = ${least} FROM f)`,
    "(SELECT count(*) = 1 FROM f JOIN (SELECT v FROM f ORDER BY v LIMIT 1) USING (v))",
    `(SELECT max(v) = ${least} FROM (SELECT v FROM f GROUP BY v ORDER BY v LIMIT 1))`,
  ];
  expect(await lines(`SELECT ${checks}`)).toEqual(["true true true true true"]);
});

test("nor are they inside a struct, or for INT96, and a null count that is missing is not 0", async () => {
  const structs = CITIES.map((city) => ({ city }));
  await open(column("group v { optional binary city UTF8; }", structs, stated({ deprecated: ["Málaga", "Soria"] })));
  expect(await lines("SELECT v.city FROM f WHERE v.city = 'Madrid'")).toEqual(["Madrid"]);
  const days = [
    [2_440_588, 5000n],
    [2_440_589, 0n],
    [2_440_590, 1000n],
  ];
  await open(column("int96 v", days, stated({ bounds: [days[1], days[2]] })));
  expect(await lines("SELECT count(*) FROM f WHERE v < timestamp'1970-01-02'")).toEqual(["1"]);
  await open(column("int32 v", [1, null], stated({ bounds: [1, 1], nulls: undefined })));
  expect(await lines("SELECT count(*) FROM f WHERE v IS NULL")).toEqual(["1"]);
});

test.each([
  ["today's strings", column("binary v UTF8", CITIES, stated({ bounds: ["Madrid", "Soria"] }, { columnOrder: 1 }))],
  ["both pairs", column("binary v UTF8", CITIES, stated({ bounds: ["M", "T"], deprecated: ["M", "T"] }))],
  ["an old writer's integers", column("int32 v", [-1, 5], stated({ deprecated: [-1, 5] }, OLD))],
  ["negative decimals", column("binary v DECIMAL(4,2)", [-1, 5], stated({ bounds: [-1, 5] }))],
  ["a null count alone", column("int96 v", [null], stated({ nulls: 1 }))],
])("%s stay in use, so the file is read where it lies", (_, spec) => {
  const file = parquetFile(spec);
  const footer = parseFooter(file.subarray(-footerLengthOf(file)), "");
  expect(isTrusted(footer.groups[0].columns[0][0], footer)).toBe(true);
});

test("a Bloom filter loses no zero and no bytes", async () => {
  const path = `${sandbox.files()}/file`;
  const values = "if(i % 2 = 0, '-0.0'::DOUBLE, 5) AS d, if(i % 2 = 0, '\\xFF', 'a')::BLOB AS b";
  const duckdb = await (await DuckDBInstance.create()).connect();
  await duckdb.run(`COPY (SELECT ${values} FROM range(10000) AS t(i)) TO '${path}' (FORMAT parquet)`);
  for (const filter of ["d = 0", "b = X'FF'", "b IN (SELECT unhex('FF') FROM range(2))"])
    expect(await lines(`SELECT count(*) FROM parquet.\`${path}\` WHERE ${filter}`), filter).toEqual(["5000"]);
});
