import { fileURLToPath } from "node:url";
import { beforeAll } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { useSandbox } from "../support/platform.ts";
import { installSpark, lastJson } from "../support/spark.ts";
import { outcomeOf } from "../support/sql.ts";

/** For the whole file: ways to run a list of statements in a new session of each engine. */
export function useEngines() {
  const sandbox = useSandbox();
  let spark: Awaited<ReturnType<typeof installSpark>>;
  let client: KindlingClient;

  beforeAll(async () => {
    spark = await installSpark(sandbox);
    client = new KindlingClient(await sandbox.serve());
  });

  async function bySpark(statements) {
    const folder = sandbox.files({ "statements.json": JSON.stringify(statements) });
    const program = fileURLToPath(new URL("sql.py", import.meta.url));
    return lastJson(
      await spark
        .submit(["--conf", `spark.sql.warehouse.dir=${folder}/warehouse`, program, `${folder}/statements.json`])
        .output(),
    );
  }

  async function byKindling(statements, conf = {}) {
    const session = await client.openSession({ conf: { ...conf, "spark.sql.warehouse.dir": sandbox.files() } });
    const outcomes = [];
    for (const statement of statements) outcomes.push(await outcomeOf(session, statement));
    await session.close();
    return outcomes;
  }
  return { sandbox, bySpark, byKindling, runProgram: (spec) => client.run(spec) };
}
