import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { codeOf, KindlingError, messageOf } from "../../shared/errors.ts";
import { readPem } from "../../shared/pem.ts";
import { isLoopback } from "./guards.ts";

/** Paths of PEM files. */
export interface TlsFiles {
  readonly cert: string;
  readonly key: string;
}

export function assertMayListen(host: string, hasTokens: boolean): void {
  if (hasTokens || isLoopback(host)) return;
  throw new KindlingError(
    "INVALID_SETTING",
    `The API runs code for whoever reaches it and has no tokens, so it listens on loopback only, not on ${host}. ` +
      'Set KINDLING_ADMIN_TOKEN, or first make a token on loopback with "kindling token create".',
  );
}

export async function serverFor(tls: TlsFiles | undefined): Promise<Server> {
  if (!tls) return createServer();
  const https = await import("node:https");
  const cert = readPem(tls.cert, "--tls-cert");
  const key = readPem(tls.key, "--tls-key");
  try {
    return https.createServer({ cert, key });
  } catch (error) {
    throw new KindlingError(
      "INVALID_SETTING",
      `Cannot serve TLS with ${tls.cert} and ${tls.key} (${messageOf(error)}). Give a certificate and its unencrypted key, as PEM.`,
    );
  }
}

/** Returns the URL. `flag` is the one that chooses the port. */
export async function listen(
  server: Server,
  { host, port }: { readonly host: string; readonly port: number },
  flag: string,
): Promise<string> {
  try {
    await once(server.listen(port, host.replace(/^\[|\]$/g, "")), "listening");
  } catch (error) {
    if (codeOf(error) !== "EADDRINUSE" && codeOf(error) !== "EACCES") throw error;
    const message = `Cannot listen on port ${port} (${messageOf(error)}). Choose another with ${flag}.`;
    throw new KindlingError("PORT_UNAVAILABLE", message);
  }
  const bound = server.address() as AddressInfo;
  const scheme = "setSecureContext" in server ? "https" : "http";
  return `${scheme}://${bound.family === "IPv6" ? `[${bound.address}]` : bound.address}:${bound.port}`;
}
