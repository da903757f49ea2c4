/** A real PySpark and a platform of Kindling's, behind one interface. */

import { fileURLToPath } from "node:url";
import { KindlingClient } from "../../../shared/client/index.ts";
import type { Sandbox } from "../../support/sandbox.ts";
import { installSpark } from "../../support/spark.ts";
import { FORCED, outcomeOf } from "../../support/sql.ts";
import type { Engine, Outcome, Surroundings } from "../probe.ts";

export interface Engines {
  readonly spark: Engine;
  readonly kindling: Engine;
}

export const confOf = ({ timeZone, ansi }: Surroundings) => ({
  "spark.sql.session.timeZone": timeZone,
  "spark.sql.ansi.enabled": String(ansi),
});

export function kindlingEngine(client: KindlingClient): Engine {
  let [session, known] = [undefined, {}];
  return async (statements, surroundings) => {
    session ??= await client.openSession({});
    const conf = { ...confOf(surroundings), [Object.keys(FORCED)[0]]: surroundings.forcesExchanges };
    for (const [key, value] of Object.entries(conf)) if (known[key] !== value) await session.sql(`SET ${key}=${value}`);
    known = conf;
    let outcome: Outcome;
    for (const statement of statements) {
      outcome = await outcomeOf(session, statement);
      if (outcome.error) break;
    }
    // A statement that has ended its session must not spoil those that follow.
    if (outcome.error && (await client.get(session.id)).state !== "running") [session, known] = [undefined, {}];
    return outcome;
  };
}

/** Returns a maker of pairs of engines. Each pair takes one request at a time. */
export async function startEngines(sandbox: Sandbox): Promise<() => Engines> {
  const program = fileURLToPath(new URL("spark.py", import.meta.url));
  const server = (await installSpark(sandbox)).submit([
    "--driver-memory",
    "3g",
    "--driver-java-options=-XX:+UseSerialGC",
    program,
  ]);
  const client = new KindlingClient(await sandbox.serve());
  const [, port] = await server.says(/Listening on port (\d+)\./);
  const spark: Engine = async (statements, surroundings) => {
    const body = JSON.stringify({ conf: confOf(surroundings), statements });
    return (await fetch(`http://127.0.0.1:${port}`, { method: "POST", body })).json();
  };
  return () => ({ spark, kindling: kindlingEngine(client) });
}
