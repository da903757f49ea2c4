/** npm run bench -- ways-in [--only REGEX] [CONTENDER...] */
import { deepStrictEqual } from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { KindlingClient } from "../../shared/client/index.ts";
import { JDBC_DRIVERS, LOGIN, startPostgresAlone } from "../support/databases.ts";
import { installJars } from "../support/maven.ts";
import { installSpark, lastJson } from "../support/spark.ts";
import { printComparison, programPath, resultOf } from "./measure.ts";

const ROWS = 1_000_000;
const ROWS_PER_SMALL_FILE = 50;

const clock = (n: number): string => new Date(1.7e12 + n * 31_000).toISOString().slice(0, 19).replace("T", " ");
const lines = (count: number, line: (n: number) => string, first = 0): string =>
  `${Array.from({ length: count }, (_, n) => line(first + n)).join("\n")}\n`;

/** Every record has a local time and a text with quotes. In the bad files, one record in a hundred is broken. */
function writeFiles(folder: string, rows: number): void {
  const csv = (n: number) => `${n},"Parcel ${n % 977}, marked \\"fragile\\"",${(n % 5000) / 4},${clock(n)}`;
  const json = (n: number) =>
    JSON.stringify({ id: n, note: `Marked "${n % 977}"`, kilos: (n % 5000) / 4, at: clock(n) });
  mkdirSync(join(folder, "small"), { recursive: true });
  for (const [format, line] of Object.entries({ csv, json })) {
    writeFileSync(join(folder, `good.${format}`), lines(rows, line));
    writeFileSync(
      join(folder, `bad.${format}`),
      lines(rows, (n) => (n % 100 === 7 ? "broken {" : line(n))),
    );
  }
  for (let first = 0; first < rows; first += ROWS_PER_SMALL_FILE)
    writeFileSync(join(folder, `small/${first}.json`), lines(ROWS_PER_SMALL_FILE, json, first));
}

/** Each case runs on a tenth of the rows to warm up, and then on all. */
export default async function (sandbox, args) {
  const options = { only: { type: "string", default: "" } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const sizes = [ROWS / 10, ROWS].map((rows) => ({ rows, folder: sandbox.files() }));
  for (const { folder, rows } of sizes) writeFiles(folder, rows);
  const { url } = await startPostgresAlone(sandbox);
  const plan = JSON.stringify({ sizes, only: values.only, url, login: LOGIN });
  const contenders = {
    async kindling() {
      const client = new KindlingClient(await sandbox.serve(["--cores", "2"]));
      const planPath = join(sandbox.files({ "plan.json": plan }), "plan.json");
      return resultOf(await client.run({ file: programPath("ways-in.ts"), args: [planPath] }));
    },
    async spark() {
      const jars = await installJars(sandbox, "jdbc-drivers", JDBC_DRIVERS);
      const settings = ["--driver-memory", "4g", "--driver-class-path", `${jars}/*`];
      return lastJson(
        await (await installSpark(sandbox)).submit([...settings, programPath("ways-in.py"), plan]).output(),
      );
    },
  };
  const [seconds, answers] = [{}, {}];
  for (const name of positionals.length > 0 ? positionals : Object.keys(contenders)) {
    for (const [way, [time, answer]] of Object.entries<[number, unknown]>(await contenders[name]())) {
      answers[way] ??= answer;
      deepStrictEqual(answer, answers[way], `${name} has another answer to "${way}"`);
      seconds[way] = { ...seconds[way], [name]: time };
    }
  }
  return { timesFaster: printComparison(seconds), seconds };
}
