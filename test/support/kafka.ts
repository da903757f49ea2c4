/** An Apache Kafka broker on loopback, and a client that is not Kindling's. It needs Maven, a JDK and OpenSSL. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Admin, Producer } from "@platformatic/kafka";
import { freePort, LOGIN } from "./databases.ts";
import { installJars } from "./maven.ts";
import { type Process, type Sandbox, until } from "./sandbox.ts";

export const KAFKA_VERSION = "4.4.0";
const PROTOCOLS = ["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL", "CONTROLLER"];

/** For the broker, a client and a stranger: `.key`, `.crt` and both as `.pem`. The stores have LOGIN's password. */
async function makeKeys(sandbox: Sandbox): Promise<string> {
  const cwd = sandbox.files();
  const run = (line: string) => sandbox.spawn(line.split(" ")[0], line.split(" ").slice(1), { cwd }).output();
  for (const name of ["broker", "client", "stranger"]) {
    const subject = `-subj /CN=${name} -addext subjectAltName=IP:127.0.0.1`;
    await run(`openssl req -x509 -newkey rsa:2048 -nodes -days 2 ${subject} -keyout ${name}.key -out ${name}.crt`);
    const parts = ["key", "crt"].map((ending) => readFileSync(join(cwd, `${name}.${ending}`)));
    writeFileSync(join(cwd, `${name}.pem`), Buffer.concat(parts));
  }
  const trust = `keytool -importcert -noprompt -file broker.crt -storepass ${LOGIN.password}`;
  await Promise.all([
    run(`openssl pkcs12 -export -in client.pem -out client.p12 -passout pass:${LOGIN.password}`),
    run(`${trust} -keystore trust.p12 -storetype PKCS12`),
    run(`${trust} -keystore trust.jks -storetype JKS`),
  ]);
  return cwd;
}

function settingsOf(addresses: Record<string, string>, keys: string, data: string): Record<string, unknown> {
  const modules = "org.apache.kafka.common.security";
  const logins = ["sasl_plaintext", "sasl_ssl"].flatMap((listener) => [
    [
      `listener.name.${listener}.plain.sasl.jaas.config`,
      `${modules}.plain.PlainLoginModule required user_${LOGIN.user}="${LOGIN.password}";`,
    ],
    ...[256, 512].map((bits) => [
      `listener.name.${listener}.scram-sha-${bits}.sasl.jaas.config`,
      `${modules}.scram.ScramLoginModule required;`,
    ]),
  ]);
  return {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.quorum.voters": `1@${addresses.CONTROLLER}`,
    "controller.listener.names": "CONTROLLER",
    listeners: PROTOCOLS.map((name) => `${name}://${addresses[name]}`),
    "listener.security.protocol.map": PROTOCOLS.map((name) => `${name}:${name.replace("CONTROLLER", "PLAINTEXT")}`),
    "log.dirs": data,
    "auto.create.topics.enable": false,
    // Records have times long past.
    "log.retention.ms": -1,
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 1,
    "log.cleaner.backoff.ms": 200,
    "log.cleaner.dedupe.buffer.size": 4_000_000,
    // A broker that was killed cannot come back before its session is over.
    "broker.session.timeout.ms": 4000,
    "broker.heartbeat.interval.ms": 500,
    "num.network.threads": 1,
    "ssl.keystore.type": "PEM",
    "ssl.keystore.location": `${keys}/broker.pem`,
    "ssl.truststore.type": "PEM",
    "ssl.truststore.location": `${keys}/client.crt`,
    "listener.name.ssl.ssl.client.auth": "required",
    "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
    ...Object.fromEntries(logins),
  };
}

export async function startKafka(sandbox: Sandbox) {
  const artifacts = [`org.apache.kafka:kafka_2.13:${KAFKA_VERSION}`, "org.slf4j:slf4j-simple:1.7.36"];
  const [jars, keys] = await Promise.all([
    installJars(sandbox, `kafka-${KAFKA_VERSION}`, artifacts),
    makeKeys(sandbox),
  ]);
  const ports = new Set<number>();
  while (ports.size < PROTOCOLS.length) ports.add(await freePort());
  const addresses = Object.fromEntries([...ports].map((port, at) => [PROTOCOLS[at], `127.0.0.1:${port}`]));
  const flags = [
    "-Xmx384m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
  ];
  const java = (...args: string[]) =>
    sandbox.spawn("java", [...flags, `-Djava.io.tmpdir=${sandbox.folder}`, "-cp", join(jars, "*"), ...args]);
  const scram = [256, 512].flatMap((bits) => [
    "-S",
    `SCRAM-SHA-${bits}=[name=${LOGIN.user},password=${LOGIN.password}]`,
  ]);
  const format = async (settings): Promise<string> => {
    const lines = Object.entries(settings).map(([key, value]) => `${key}=${value}\n`);
    const config = `${sandbox.files({ "server.properties": lines.join("") })}/server.properties`;
    await java("kafka.tools.StorageTool", "format", "-c", config, "-t", "kindling_test_cluster0", ...scram).output();
    return config;
  };
  const config = await format(settingsOf(addresses, keys, sandbox.files()));

  const options = { clientId: "test", bootstrapBrokers: [addresses.PLAINTEXT], retries: 20, retryDelay: 100 };
  const admin = new Admin(options);
  const launch = async (path: string, id: number): Promise<Process> => {
    const started = java("kafka.Kafka", path);
    const isUp = async () => (await admin.metadata({ topics: [], forceUpdate: true })).brokers.has(id);
    await until(() => started.hasEnded || isUp(), "Kafka to start");
    if (started.hasEnded) await started.output();
    return started;
  };
  let broker: Process;
  const kafka = {
    /** By protocol. */
    addresses,
    keys,
    admin,
    producer: (more = {}) => new Producer({ ...options, acks: -1, ...more }),
    async start() {
      broker = await launch(config, 1);
    },
    /** A second one, with the id 2. */
    async addBroker(): Promise<Process> {
      const own = { "process.roles": "broker", "node.id": 2, listeners: `PLAINTEXT://127.0.0.1:${await freePort()}` };
      return launch(await format({ ...settingsOf(addresses, keys, sandbox.files()), ...own }), 2);
    },
    stop: (signal: NodeJS.Signals = "SIGTERM") => broker.kill(signal),
    /** Resolves once its partitions can be written to. */
    async createTopic(topic: string, partitions = 1, settings = {}) {
      const configs = Object.entries(settings).map(([name, value]) => ({ name, value: String(value) }));
      await admin.createTopics({ topics: [topic], partitions, replicas: 1, configs });
      await kafka.untilLed(topic, partitions);
    },
    untilLed: (name: string, count: number) =>
      until(async () => {
        await admin.metadata({ topics: [name], forceUpdate: true });
        const partitions = Array.from({ length: count }, (_, partitionIndex) => ({ partitionIndex, timestamp: -1n }));
        return admin.listOffsets({ topics: [{ name, partitions }] });
      }, `${name} to have leaders`),
  };
  await kafka.start();
  return kafka;
}
