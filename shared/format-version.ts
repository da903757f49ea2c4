import { KindlingError } from "./errors.ts";

/** The version of everything that this release keeps in Redis and in storage. */
export const FORMAT_VERSION = 1;

export function assertFormat(found: unknown, where: string): void {
  if (Number(found) === FORMAT_VERSION) return;
  throw new KindlingError(
    "UNSUPPORTED_FORMAT_VERSION",
    `${where} has format version ${String(found)}, and this release reads version ${FORMAT_VERSION}. Upgrade Kindling.`,
  );
}
