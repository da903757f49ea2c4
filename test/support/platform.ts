import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, expect, inject, onTestFinished, test } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { Cluster } from "./cluster.ts";
import { Sandbox } from "./sandbox.ts";

export const sharedClient = (): KindlingClient => new KindlingClient({ url: inject("url") });

/** For the whole file. */
export function useSandbox(): Sandbox {
  const sandbox = new Sandbox();
  afterAll(() => sandbox.close());
  return sandbox;
}

/** For this test alone. */
export async function ownCluster(options = {}): Promise<Cluster> {
  const cluster = await Cluster.start(options);
  onTestFinished(() => cluster.close());
  return cluster;
}

/** The result of an app that must have succeeded. */
export function resultOf(app) {
  expect({ state: app.state, error: app.error }).toEqual({ state: "succeeded", error: undefined });
  return app.result;
}

/** Runs a file of cases as one app, and makes a test of each. */
export function testCases(file: URL, cases: object, run = (spec) => sharedClient().run(spec)): void {
  let outcomes: Record<string, string | null>;
  beforeAll(async () => {
    outcomes = resultOf(await run({ file: fileURLToPath(file) }));
  }, 240_000);
  test.each(Object.keys(cases))("%s", (name) => {
    expect(outcomes[name], outcomes[name] ?? "").toBeNull();
  });
}

export const eventsOf = (client: KindlingClient, id: string) => Array.fromAsync(client.events(id));

/** The names of the stages that ran to their end, without their lines. */
export async function stagesOf(client: KindlingClient, id: string): Promise<string[]> {
  const events = await eventsOf(client, id);
  return events.flatMap((event) =>
    event.type === "stage" && event.status === "succeeded" ? event.name.replace(/ at .*/, "") : [],
  );
}
