/** Translates the Java client's options for TLS and SASL into Node's. No message here shows an option's value. */
import { X509Certificate } from "node:crypto";
import { type ConnectionOptions, createSecureContext, type SecureContextOptions } from "node:tls";
import type { SASLOptions } from "@platformatic/kafka";
import { messageOf } from "../../../../shared/errors.ts";
import { storage } from "../../../../shared/storage/any-storage.ts";
import { secretNamed } from "../../../engine/admission.ts";
import { invalidOptions } from "../../../streaming/core/options.ts";
import type { KafkaParams } from "./params.ts";

const JKS_MAGIC = Buffer.from("feedfeed", "hex");

const resolveSecrets = (text: string | undefined): string | undefined =>
  text?.replace(/\$\{secret:(\w+)\}/g, (_, name: string) => secretNamed(name));

export function saslOf({ mechanism, security }: KafkaParams): SASLOptions | undefined {
  if (!mechanism) return undefined;
  // A secret within the text is put in after it is parsed, so that it may hold quotes.
  const given = security["sasl.jaas.config"] ?? "";
  const config = given.includes("=") ? given : (resolveSecrets(given) as string);
  const pairs = config.matchAll(/(\w+)\s*=\s*(?:(["'])((?:\\.|(?!\2)[^\\])*)\2|([^\s;]+))/gs);
  const login = new Map(pairs.map(([, name, , quoted, bare]) => [name, quoted?.replace(/\\(.)/gs, "$1") ?? bare]));
  const username = resolveSecrets(login.get("username"));
  const password = resolveSecrets(login.get("password"));
  if (!username || !password)
    invalidOptions(
      'The option kafka.sasl.jaas.config must look like: LoginModule required username="..." password="...";',
    );
  return { mechanism, username, password, lazyReauthentication: true };
}

/**
 * Reads a key store or a trust store. Its kind is told from its bytes, as Java does for files that are called JKS and
 * are PKCS12.
 */
async function readStore(name: string, location: string | undefined): Promise<{ pem?: string; pfx?: Buffer }> {
  if (location === undefined) return {};
  const bytes = Buffer.from(await storage.read(location));
  if (bytes.subarray(0, 4).equals(JKS_MAGIC))
    invalidOptions(
      `The file of kafka.ssl.${name}.location is JKS, and must be PKCS12 or PEM. Convert it with ` +
        "keytool -importkeystore -deststoretype PKCS12.",
    );
  return bytes.includes("-----BEGIN ") ? { pem: String(bytes) } : { pfx: bytes };
}

/** Extracts a trust store's certificates, since Node reads only those PKCS12 files that hold a key. */
async function certificatesIn(pfx: Buffer, password: string | undefined): Promise<string[]> {
  const { asn1, pkcs12, pki } = (await import("node-forge")).default;
  const { safeContents } = pkcs12.pkcs12FromAsn1(asn1.fromDer(pfx.toString("binary")), password);
  return safeContents
    .flatMap(({ safeBags }) => safeBags.filter(({ type }) => type === pki.oids.certBag))
    .map((bag) => asn1.toDer(bag.cert ? pki.certificateToAsn1(bag.cert) : bag.asn1).getBytes())
    .map((der) => String(new X509Certificate(Buffer.from(der, "binary"))));
}

/** A PEM text that has come through a properties file or a variable has lost its line breaks. */
const pemOf = (text: string | undefined): string | undefined =>
  text?.replace(
    /(-----BEGIN [^-]+-----)([\w\s+/=]+)(-----END [^-]+-----)\s*/g,
    (_, begin: string, body: string, end: string) => `${begin}\n${body.trim().replace(/\s+/g, "\n")}\n${end}\n`,
  );

export async function tlsOf({ hasTls, security }: KafkaParams): Promise<ConnectionOptions | undefined> {
  if (!hasTls) return undefined;
  const ssl = (name: string): string | undefined => resolveSecrets(security[`ssl.${name}`]);
  const trustStore = await readStore("truststore", security["ssl.truststore.location"]);
  const keyStore = await readStore("keystore", security["ssl.keystore.location"]);
  const identity: SecureContextOptions = keyStore.pfx
    ? { pfx: keyStore.pfx, passphrase: ssl("keystore.password") }
    : {
        key: keyStore.pem ?? pemOf(ssl("keystore.key")),
        cert: keyStore.pem ?? pemOf(ssl("keystore.certificate.chain")),
        passphrase: ssl("key.password"),
      };
  const authorities = trustStore.pem ?? pemOf(ssl("truststore.certificates"));
  const password = ssl("truststore.password");
  const checksName = ssl("endpoint.identification.algorithm") !== "";
  try {
    const ca = trustStore.pfx ? await certificatesIn(trustStore.pfx, password) : authorities;
    const secureContext = createSecureContext({ ...identity, ca });
    return checksName ? { secureContext } : { secureContext, checkServerIdentity: () => undefined };
  } catch (error) {
    return invalidOptions(`The keys and certificates of the options kafka.ssl.* cannot be read: ${messageOf(error)}`);
  }
}
