/** Turns what the library throws and what brokers answer into errors that say whether waiting can help. */
import { protocolErrors, protocolErrorsCodesById } from "@platformatic/kafka";
import { codeOf, KindlingError, messageOf } from "../../../../shared/errors.ts";
import { Unavailable } from "../../../engine/failures.ts";

export const errorNameOf = (code: number): string => protocolErrorsCodesById[code] ?? `the error ${code}`;

export const unavailable = (message: string): Unavailable => new Unavailable("KAFKA_UNAVAILABLE", message);

/** `what` completes "Kafka cannot". `remedy` is for an error that waiting does not help. */
export function brokerError(code: number, what: string, remedy = ""): KindlingError {
  const name = errorNameOf(code);
  const known = protocolErrors[name];
  const message = `Kafka cannot ${what}: ${name}${known ? `. ${known.message}` : "."}`;
  if (known?.canRetry && name !== "CORRUPT_MESSAGE") return unavailable(message);
  const condition = name.endsWith("AUTHORIZATION_FAILED") ? "KAFKA_NOT_AUTHORIZED" : "KAFKA_REFUSED";
  return new KindlingError(condition, `${message} ${remedy}`.trim());
}

function causesOf(error: unknown): unknown[] {
  if (!(error instanceof Error)) return [];
  return [error, ...(error instanceof AggregateError ? error.errors.flatMap(causesOf) : []), ...causesOf(error.cause)];
}

const TLS_CODE = /CERT|^ERR_(SSL|TLS)_|^UNABLE_TO_|^INVALID_(CA|PURPOSE)$/;

/** Tells a failure of TLS and a refused login from a broker that is out of reach. */
export function translateConnectionError(error: unknown, broker: string): KindlingError {
  if (error instanceof KindlingError) return error;
  const causes = causesOf(error);
  const codes = causes.map((cause) => codeOf(cause) ?? "");
  const root = messageOf(causes.at(-1) ?? error).trim();
  if (codes.some((code) => TLS_CODE.test(code)) || root === "Broker requires TLS.")
    return new KindlingError(
      "KAFKA_TLS_FAILED",
      `TLS with the Kafka broker ${broker} failed (${root}). See kafka.security.protocol and the options kafka.ssl.*.`,
    );
  // A broker that stops during a login has not refused it.
  if (codes.includes("PLT_KFK_AUTHENTICATION") && codes.at(-1) !== "PLT_KFK_NETWORK")
    return new KindlingError(
      "KAFKA_AUTHENTICATION_FAILED",
      `The Kafka broker ${broker} has refused the login (${root}). See kafka.sasl.mechanism and kafka.sasl.jaas.config.`,
    );
  return unavailable(
    `Cannot reach the Kafka broker ${broker} (${root}). If it is running, see kafka.security.protocol.`,
  );
}
