/** The options that begin with `kafka.`: those of Kafka's Java client. */

import { KindlingError } from "../../../../shared/errors.ts";
import { namesIn } from "../../../../shared/lists.ts";
import { MIB } from "../../../../shared/units.ts";
import { invalidOptions, StreamOptions } from "../../../streaming/core/options.ts";

const SECURITY = namesIn(`security.protocol sasl.mechanism sasl.jaas.config ssl.endpoint.identification.algorithm
  ssl.truststore.type ssl.truststore.location ssl.truststore.password ssl.truststore.certificates ssl.keystore.type
  ssl.keystore.location ssl.keystore.password ssl.keystore.key ssl.keystore.certificate.chain ssl.key.password`);
const OTHERS = namesIn(`bootstrap.servers client.id request.timeout.ms isolation.level acks compression.type
  max.request.size enable.idempotence retries delivery.timeout.ms max.block.ms default.api.timeout.ms check.crcs
  connections.max.idle.ms group.id`);
/** These options tune the speed of the Java client, or its membership of a consumer group, which no stream joins. */
const IGNORED = namesIn(`client.rack client.dns.lookup session.timeout.ms heartbeat.interval.ms max.poll.records
  max.poll.interval.ms fetch.min.bytes fetch.max.bytes fetch.max.wait.ms max.partition.fetch.bytes
  receive.buffer.bytes send.buffer.bytes metadata.max.age.ms retry.backoff.ms reconnect.backoff.ms
  reconnect.backoff.max.ms batch.size linger.ms buffer.memory max.in.flight.requests.per.connection`);
/** This is less idle time than brokers and most load balancers allow. */
const IDLE_MS = 180_000;

const PROTOCOLS = ["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] as const;
const MECHANISMS = ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] as const;
const CODECS = ["none", "gzip", "snappy", "lz4", "zstd"] as const;

export interface Address {
  readonly host: string;
  readonly port: number;
}

export const labelOf = ({ host, port }: Address): string => `${host}:${port}`;

/** The parameters travel to tasks, so a `${secret:NAME}` stays as it is until a connection is made. */
export interface KafkaParams {
  readonly servers: readonly Address[];
  readonly clientId: string;
  /** The timeout of one request. */
  readonly timeoutMs: number;
  /** How long to keep trying: to read, to deliver a batch, and to learn the partitions of a topic to write to. */
  readonly apiTimeoutMs: number;
  readonly deliveryMs: number;
  readonly blockMs: number;
  /** How often a batch may be sent again. */
  readonly retries: number;
  readonly isIdempotent: boolean;
  readonly idleMs: number;
  readonly checksCrcs: boolean;
  readonly isCommittedOnly: boolean;
  readonly codec: (typeof CODECS)[number];
  readonly requestBytes: number;
  readonly hasTls: boolean;
  readonly mechanism: (typeof MECHANISMS)[number] | undefined;
  /** The options for TLS and SASL, by the Java client's names. */
  readonly security: Readonly<Record<string, string>>;
}

function addressOf(text: string): Address {
  const [, host, port] = /^(?:\w+:\/\/)?(\[[\da-f:.]+\]|[\w.-]+):(\d{1,5})$/i.exec(text) ?? [];
  if (!host || Number(port) > 65_535)
    invalidOptions("The option kafka.bootstrap.servers must look like host:9092,host:9092.");
  return { host: host.replace(/^\[|\]$/g, ""), port: Number(port) };
}

/**
 * Returns the client's parameters, and all the options. `names` lists the owner's own options, and `locate` resolves
 * the paths of key stores and trust stores.
 */
export function paramsOf(
  owner: string,
  given: Readonly<Record<string, string>>,
  names: readonly string[],
  locate: (path: string) => string,
): readonly [KafkaParams, StreamOptions] {
  const ofClient = [...SECURITY, ...OTHERS, ...IGNORED].map((name) => `kafka.${name}`);
  const options = new StreamOptions(owner, given, [...names, ...ofClient]);
  const protocol = options.oneOf("kafka.security.protocol", PROTOCOLS) ?? "PLAINTEXT";
  const mechanism = options.oneOf("kafka.sasl.mechanism", MECHANISMS);
  if (protocol.startsWith("SASL"))
    for (const name of ["mechanism", "jaas.config"]) options.required(`kafka.sasl.${name}`);
  options.oneOf("kafka.acks", ["all", "-1"]);
  const security = SECURITY.flatMap((name) => {
    const value = options.text(`kafka.${name}`);
    return value === undefined ? [] : [[name, name.endsWith(".location") ? locate(value) : value]];
  });
  const servers = options.required("kafka.bootstrap.servers").split(",");
  const amount = (name: string, fallback: number): number => {
    const value = options.number(`kafka.${name}`) ?? fallback;
    return Number.isInteger(value) && value >= 0
      ? value
      : invalidOptions(`The option kafka.${name} must be a whole number.`);
  };
  // For Java's client, -1 keeps connections for ever. Closing one sooner is harmless, since it is made again.
  const idleMs =
    options.text("kafka.connections.max.idle.ms") === "-1" ? IDLE_MS : amount("connections.max.idle.ms", IDLE_MS);
  const retries = amount("retries", 2 ** 31 - 1);
  const params = {
    servers: servers.map((server) => addressOf(server.trim())),
    clientId: options.text("kafka.client.id") ?? "kindling",
    timeoutMs: options.count("kafka.request.timeout.ms") ?? 30_000,
    apiTimeoutMs: amount("default.api.timeout.ms", 60_000),
    deliveryMs: amount("delivery.timeout.ms", 120_000),
    blockMs: amount("max.block.ms", 60_000),
    retries,
    isIdempotent: options.flag("kafka.enable.idempotence") ?? retries > 0,
    idleMs: Math.min(IDLE_MS, idleMs),
    checksCrcs: options.flag("kafka.check.crcs") ?? true,
    isCommittedOnly:
      options.oneOf("kafka.isolation.level", ["read_committed", "read_uncommitted"]) === "read_committed",
    codec: options.oneOf("kafka.compression.type", CODECS) ?? "none",
    requestBytes: options.count("kafka.max.request.size") ?? MIB,
    hasTls: protocol.endsWith("SSL"),
    mechanism: protocol.startsWith("SASL") ? mechanism : undefined,
    security: Object.fromEntries(security),
  };
  return [params, options];
}

export function checkTopicName(name: string): string {
  if (/^(?!\.\.?$)[\w.-]{1,249}$/.test(name)) return name;
  throw new KindlingError(
    "KAFKA_INVALID_TOPIC",
    `${JSON.stringify(name.slice(0, 300))} cannot name a topic: use up to 249 letters, digits, dots, dashes and underscores.`,
  );
}
