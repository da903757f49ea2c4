import { globSync, readFileSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { KindlingClient } from "../../shared/client/index.ts";
import { freePort, LOGIN } from "../support/databases.ts";
import { startKafka } from "../support/kafka.ts";
import { eventsOf, resultOf, testCases, useSandbox } from "../support/platform.ts";
import { predictSensors } from "../support/sensors.ts";
import { actionsOn, serveActions } from "./kafka/control.ts";
import { cases as direct } from "./kafka/direct.cases.ts";
import { cases as faults } from "./kafka/faults.cases.ts";
import { numbers } from "./kafka/rig.ts";
import { cases as streams } from "./kafka/streams.cases.ts";
import { cases as tables } from "./kafka/tables.cases.ts";

const [sandbox, token] = [useSandbox(), "0123456789abcdef".repeat(2)];
let kafka: Awaited<ReturnType<typeof startKafka>>;
let actions: ReturnType<typeof actionsOn>;
let client: KindlingClient;
let url: string;
let args: string[];

beforeAll(async () => {
  const served = sandbox.serve([], { KINDLING_ADMIN_TOKEN: token });
  kafka = await startKafka(sandbox);
  ({ url } = await served);
  [client, actions] = [new KindlingClient({ url, token }), actionsOn(kafka)];
  await client.secrets.put("KAFKA", { value: LOGIN.password });
  const [{ addresses, keys }, control, closedAddress] = [
    kafka,
    await serveActions(actions),
    `127.0.0.1:${await freePort()}`,
  ];
  args = [JSON.stringify({ addresses, keys, control, closedAddress, user: LOGIN.user, folder: sandbox.files() })];
});

const casesIn = (name: string) => new URL(`kafka/${name}.cases.ts`, import.meta.url);

describe("tables", () => {
  let app: { id: string };
  testCases(casesIn("tables"), tables, async (spec) => {
    app = await client.run({ ...spec, args, secrets: ["KAFKA"], resources: { taskMemory: "256m" } });
    return app;
  });

  test("a store outside the app's prefixes is not read", async () => {
    const { token } = await client.tokens.create({ user: "ada", role: "submitter", prefixes: [sandbox.files()] });
    const options = {
      ...{ subscribe: "any", "kafka.bootstrap.servers": kafka.addresses.SSL, "kafka.security.protocol": "SSL" },
      "kafka.ssl.keystore.location": `${kafka.keys}/client.pem`,
    };
    const code = `export default (spark) => spark.read.format("kafka").options(${JSON.stringify(options)}).load().count();`;
    const { error } = await new KindlingClient({ url, token }).run({ code });
    expect(error).toMatchObject({ code: "PATH_NOT_ALLOWED", message: expect.stringContaining("client.pem") });
  });

  test("no task needed more memory", async () => {
    expect((await eventsOf(client, app.id)).filter(({ type }) => type === "retry")).toEqual([]);
  });
});

describe("DStreams", () => {
  const conf = { "spark.streaming.kafka.maxRatePerPartition": 200, "spark.streaming.backpressure.enabled": false };
  testCases(casesIn("direct"), direct, (spec) => client.run({ ...spec, args, conf }));
});

describe("behind a proxy", () => {
  testCases(casesIn("faults"), faults, (spec) => client.run({ ...spec, args }));
});

describe("recovery", () => {
  test("a driver that is killed resumes, and its state and its files have each record once", async () => {
    const [folder, values] = [sandbox.files(), numbers(0, 600)];
    await actions.create("resumed", 3);
    await actions.send(
      "resumed",
      values.map((value) => ({ value, partition: value % 3 })),
    );
    const login = `a.ScramLoginModule required username="${LOGIN.user}" password="${LOGIN.password}";`;
    const options = {
      ...{ subscribe: "resumed", startingOffsets: "earliest", maxOffsetsPerTrigger: 90 },
      ...{ "kafka.bootstrap.servers": kafka.addresses.SASL_PLAINTEXT, "kafka.security.protocol": "SASL_PLAINTEXT" },
      ...{ "kafka.sasl.mechanism": "SCRAM-SHA-256", "kafka.sasl.jaas.config": login },
    };
    const files = [`${sandbox.files({ "options.json": JSON.stringify(options) })}/options.json`];
    const app = await client.run({
      file: fileURLToPath(new URL("kafka/dying.ts", import.meta.url)),
      args: [folder],
      files,
    });
    expect(resultOf(app)).toEqual({ deaths: 2, counts: [300, 300], values });

    const stored = globSync(`${folder}/*-checkpoint/**`)
      .filter((path) => statSync(path).isFile())
      .map((path) => readFileSync(path, "latin1"));
    const shown = await Promise.all([client.logs(app.id), client.status(app.id), eventsOf(client, app.id)]);
    expect(JSON.stringify(stored)).toContain("topicId");
    expect(JSON.stringify([stored, shown])).not.toContain(LOGIN.password);
  });
});

test("the sensor example trains on history, and predicts from one topic to another", async () => {
  for (const topic of ["readings", "predictions"]) await actions.create(topic, 1);
  const options = { subscribe: "predictions", "kafka.bootstrap.servers": kafka.addresses.PLAINTEXT };
  const shown = await predictSensors(client, sandbox.files(), kafka.addresses.PLAINTEXT);
  const code = `export default (spark) => spark.read.format("kafka").options(${JSON.stringify(options)}).load().selectExpr("string(value)").first();`;
  expect(JSON.parse(resultOf(await client.run({ code })).value)).toMatchObject({ prediction: shown[0].prediction });
});

// Its last case leaves a dead broker in the cluster.
describe("structured queries", () => {
  testCases(casesIn("streams"), streams, (spec) => client.run({ ...spec, args }));
});
