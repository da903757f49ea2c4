/** Turns the many ways in which the three JDBC drivers ask for TLS into the settings of a connection. */

import type { ConnectionOptions, SecureVersion } from "node:tls";
import { storage } from "../../../../shared/storage/any-storage.ts";
import { toLocation } from "../../../../shared/storage/location.ts";
import { invalidOption } from "../../../sql/common/options.ts";
import type { Address } from "./address.ts";
import { isOn } from "./driver-parameters.ts";

/** As in the drivers, `sslmode` wins over the older flags. */
function modeOf({ parameters, isMariaDbUrl }: Address): string {
  const has = (name: string): boolean => isOn(parameters.get(name));
  const mode = parameters.get("sslmode");
  if (mode !== undefined) return mode.toLowerCase();
  if (!isOn(parameters.get("ssl") ?? parameters.get("usessl"), true)) return "disable";
  if (has("verifyservercertificate")) return "verify-ca";
  if (!has("ssl") && !(isMariaDbUrl && has("usessl"))) return has("usessl") || has("requiressl") ? "require" : "prefer";
  if (has("trustservercertificate") || parameters.get("sslfactory")?.includes("NonValidating")) return "require";
  return has("disablesslhostnameverification") ? "verify-ca" : "verify-full";
}

function versionsOf({ parameters }: Address): ConnectionOptions {
  const list =
    parameters.get("tlsversions") ??
    parameters.get("enabledtlsprotocols") ??
    parameters.get("enabledsslprotocolsuites");
  if (list === undefined) return {};
  const versions = list.match(/1\.[23]/g)?.sort() ?? invalidOption("tlsVersions", "TLSv1.2, TLSv1.3 or both", list);
  return { minVersion: `TLSv${versions[0]}` as SecureVersion, maxVersion: `TLSv${versions.at(-1)}` as SecureVersion };
}

async function authorityOf({ parameters }: Address): Promise<string | Buffer | undefined> {
  const given = parameters.get("sslrootcert") ?? parameters.get("serversslcert");
  return !given || given.startsWith("-----BEGIN") ? given : storage.read(toLocation(given));
}

/** Returns the TLS settings to try, in order. `undefined` stands for a connection without TLS. */
async function encryptionsOf(address: Address): Promise<(ConnectionOptions | undefined)[]> {
  const mode = modeOf(address);
  const unchecked = { ...versionsOf(address), rejectUnauthorized: false };
  const checked = { ...unchecked, rejectUnauthorized: true, ca: await authorityOf(address) };
  if (/^(disabled?|false)$/.test(mode)) return [undefined];
  if (/^(allow|prefer|preferred)$/.test(mode)) return [unchecked, undefined];
  if (/^(required?|trust)$/.test(mode)) return [unchecked];
  if (/^verify[-_]ca$/.test(mode)) return [{ ...checked, checkServerIdentity: () => undefined }];
  if (/^(verify[-_](full|identity)|true)$/.test(mode)) return [checked];
  return invalidOption("sslmode", "disable, prefer, require, verify-ca or verify-full", mode);
}

/** Connects with the first TLS setting, and falls back to the next only if the server has no TLS. */
export async function connectWith<C>(
  address: Address,
  open: (tls: ConnectionOptions | undefined) => Promise<C>,
): Promise<C> {
  const [first, ...others] = await encryptionsOf(address);
  return open(first).catch((error: Error) =>
    others.length > 0 && /does not support (SSL|secure)/i.test(error.message) ? open(others[0]) : Promise.reject(error),
  );
}
