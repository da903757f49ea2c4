import { expect, test } from "vitest";
import { resultOf, sharedClient, useSandbox } from "../../support/platform.ts";
import { predictSensors } from "../../support/sensors.ts";

const sandbox = useSandbox();

test("the sensor example trains on history, and predicts on a stream of files", async () => {
  const [client, folder] = [sharedClient(), sandbox.files()];
  const shown = await predictSensors(client, folder);
  const written = resultOf(await client.run({ sql: `SELECT prediction FROM json.\`${folder}/predictions\`` }));
  expect(written).toContainEqual({ prediction: shown[0].prediction });
});
