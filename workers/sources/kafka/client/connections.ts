/** Connections to brokers, made when first needed and again once they have broken. An idle one keeps no process alive. */
import { apiVersionsV1, Connection, type ResponseParser, type Writer } from "@platformatic/kafka";
import { once } from "../../../../shared/async.ts";
import { KindlingError } from "../../../../shared/errors.ts";
import { translateConnectionError, unavailable } from "./errors.ts";
import { type Address, type KafkaParams, labelOf } from "./params.ts";
import { saslOf, tlsOf } from "./security.ts";
import type { Api, Versions } from "./versions.ts";

const CONNECT_MS = 10_000;

export interface Broker {
  readonly connection: Connection;
  /** Picks the first of these versions that the broker supports. `remedy` is added to the error if it supports none. */
  choose<A extends Api>(versions: Versions<A>, remedy?: string): A;
}

/** Sends a raw request, for those that the library would turn into objects record by record. */
export function send<R>(
  { connection }: Broker,
  api: { readonly key: number; readonly version: number; readonly isFlexible: boolean },
  request: Writer,
  parse: ResponseParser<R>,
): Promise<R> {
  return new Promise((resolve, reject) =>
    connection.send(
      api.key,
      api.version,
      () => request,
      parse,
      api.isFlexible,
      api.isFlexible,
      (error, response) => (error ? reject(error) : resolve(response as R)),
    ),
  );
}

function chooserOf(offered: apiVersionsV1.ApiVersionsResponse["apiKeys"], address: Address): Broker["choose"] {
  return ({ name, all }, remedy = "") => {
    const range = offered.find(({ apiKey }) => apiKey === all[0]?.api.key);
    const chosen = range && all.find(({ api }) => range.minVersion <= api.version && api.version <= range.maxVersion);
    if (chosen) return chosen;
    const ours = all.map(({ api }) => api.version);
    const theirs = range ? `only the versions ${range.minVersion} to ${range.maxVersion}` : "no version";
    throw new KindlingError(
      "KAFKA_TOO_OLD",
      `The Kafka broker ${labelOf(address)} has ${theirs} of the request ${name}, and Kindling needs one from ${Math.min(...ours)} to ${Math.max(...ours)}. ${remedy}`.trim(),
    );
  };
}

export class Connections {
  readonly #params: KafkaParams;
  readonly #tls = once(() => tlsOf(this.#params));
  readonly #brokers = new Map<string, Promise<Broker>>();
  readonly #open = new Set<Connection>();
  #isClosed = false;

  constructor(params: KafkaParams) {
    this.#params = params;
  }

  /**
   * An answer that holds errors is returned like any other, since the errors may concern only some of its partitions.
   */
  async ask<R>(address: Address, request: (broker: Broker) => Promise<R>): Promise<R> {
    const label = labelOf(address);
    const connecting = this.#brokers.get(label) ?? this.#connect(address);
    this.#brokers.set(label, connecting);
    let broker: Broker | undefined;
    try {
      broker = await connecting;
      if (broker.connection.socket.writable) return await request(broker);
    } catch (error) {
      if (broker && error instanceof AggregateError && "response" in error) return error.response as R;
      this.#drop(label, connecting, broker);
      throw translateConnectionError(error, label);
    }
    this.#drop(label, connecting, broker);
    return this.ask(address, request);
  }

  close(): void {
    this.#isClosed = true;
    for (const connection of this.#open) connection.socket?.destroy();
  }

  #drop(label: string, connecting: Promise<Broker>, broker: Broker | undefined): void {
    if (this.#brokers.get(label) === connecting) this.#brokers.delete(label);
    broker?.connection.socket.destroy();
  }

  async #connect(address: Address): Promise<Broker> {
    const { clientId, timeoutMs, idleMs } = this.#params;
    const sasl = saslOf(this.#params);
    const tls = await this.#tls();
    if (this.#isClosed) throw unavailable("The connections to Kafka have been closed.");
    const connection = new Connection(clientId, {
      sasl,
      tls,
      requestTimeout: timeoutMs,
      connectTimeout: Math.min(CONNECT_MS, timeoutMs),
      connectionsMaxIdle: idleMs,
    });
    // With TLS 1.3 a client's certificate is refused only after the handshake, and the request sees no more than a close.
    let cause: unknown;
    connection.on("error", (error) => {
      cause ??= error;
    });
    this.#open.add(connection.on("close", () => this.#open.delete(connection)));
    try {
      await connection.connect(address.host, address.port);
      connection.socket.unref();
      const { apiKeys } = await apiVersionsV1.api.async(connection, "", "");
      return { connection, choose: chooserOf(apiKeys, address) };
    } catch (error) {
      this.#open.delete(connection);
      connection.socket?.destroy();
      throw cause ?? error;
    }
  }
}
