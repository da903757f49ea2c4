/**
 * Each family of models beside MLlib, in one run of Spark. A family NAME has three files in ml/: NAME.program.ts for
 * Kindling, NAME_mllib.py for Spark, and NAME.checks.ts, which compares. `ML=NAME` runs only that one.
 */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { resultOf, useSandbox } from "../support/platform.ts";
import { installSpark, lastJson } from "../support/spark.ts";

const [sandbox, home] = [useSandbox(), join(import.meta.dirname, "ml")];
const families =
  process.env.ML?.split(",") ?? readdirSync(home).flatMap((name) => /^(\w+)\.checks\.ts$/.exec(name)?.[1] ?? []);
const answers = Object.fromEntries(families.map((name) => [name, { ours: {}, theirs: {} }]));

beforeAll(async () => {
  const [spark, folder] = [await installSpark(sandbox), sandbox.files()];
  const client = new KindlingClient(await sandbox.serve());
  const runAll = async (step: string) => {
    for (const name of families)
      Object.assign(
        answers[name].ours,
        resultOf(await client.run({ file: join(home, `${name}.program.ts`), args: [step, folder, name] })),
      );
  };
  await sandbox.spawn(spark.python, [join(home, "data.py"), folder]).output();
  await runAll("before");
  const theirs = lastJson(await spark.submit([join(home, "run.py"), folder, ...families]).output());
  for (const name of families) Object.assign(answers[name].theirs, theirs[name]);
  await runAll("after");
});

for (const name of families) {
  const { default: check } = await import(`./ml/${name}.checks.ts`);
  describe(name, () => check(answers[name]));
}
