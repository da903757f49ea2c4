import { resolve } from "node:path";
import { expect } from "vitest";
import { resultOf } from "./platform.ts";
import { until } from "./sandbox.ts";

/** Runs the sensor example from history to a live feed. Returns the feed's first rows, which its sink must have too. */
export async function predictSensors(client, ...args: string[]) {
  const specOf = (name: string) => ({ file: resolve(`examples/sensors/${name}.ts`), args });
  // The readings have noise with a deviation of 0.5.
  expect(resultOf(await client.run(specOf("train"))).rmse).toBeCloseTo(0.5, 1);
  const apps = [await client.submit(specOf("simulate")), await client.submit(specOf("predict"))];
  const rows: { value: number; prediction: number }[] = [];
  for await (const batch of client.streams.feed(apps[1].id, "live")) {
    rows.push(...batch.rows.map((row) => Object.fromEntries(batch.schema.map(({ name }, at) => [name, row[at]]))));
    if (rows.length >= 24) break;
  }
  await until(async () => (await client.streams.get(apps[1].id, "predictions")).batches.length > 0);
  for (const { id } of apps) await client.streams.stop(id);
  for (const { id } of apps) resultOf(await client.wait(id));
  for (const { value, prediction } of rows) expect(Math.abs(value - prediction)).toBeLessThan(4);
  return rows;
}
