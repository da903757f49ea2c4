/** What a process learns of its app before any of the app's code runs: how far it may reach, and its secrets. */
import { KindlingError, shownName } from "../../shared/errors.ts";
import type { ConfValues } from "../../shared/protocol/conf.ts";
import { mapStrings } from "../../shared/redaction/passwords.ts";
import { Redactor } from "../../shared/redaction/redactor.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { storageOfApp } from "../../shared/storage/app-storage.ts";
import { type Bounds, Fence } from "../../shared/storage/fence.ts";
import { fenced } from "../../shared/storage/fenced-storage.ts";
import { Layout } from "../../shared/storage/layout.ts";
import { below, isWithin } from "../../shared/storage/location.ts";
import { keysIn } from "../../shared/storage/s3a/conf.ts";

export interface Admission {
  readonly kind: "admission";
  readonly appId: string;
  readonly storageRoot: string;
  readonly platformId: string;
  readonly localFolder: string;
  readonly bounds: Bounds | undefined;
  readonly secrets: Readonly<Record<string, string>>;
  /** Those of its settings that direct S3, if it has any. */
  readonly s3Conf?: ConfValues | undefined;
  /** The worker's cache of objects, if it has one. */
  readonly cacheFolder?: string | undefined;
}

export interface CacheAccess {
  readonly folder: string;
  /** Apps share what is cached only if this is equal, which it is for all that use the worker's own S3 settings. */
  readonly scope: string;
}

/** All that must not show in what the app says. */
export const hiddenValuesOf = ({ secrets, s3Conf }: Admission): string[] => [
  ...Object.values(secrets),
  ...keysIn(s3Conf),
];

let secrets = new Map<string, string>();
let redactor = new Redactor([]);
let cache: CacheAccess | undefined;

export const cacheAccess = (): CacheAccess | undefined => cache;

export function secretNamed(name: string): string {
  const value = secrets.get(name);
  if (value !== undefined) return value;
  throw new KindlingError(
    "UNKNOWN_SECRET",
    `The app has no secret ${shownName(name)}. Name it in the spec's "secrets", or with --secret.`,
  );
}

export const nameOfSecret = (value: string): string | undefined =>
  secrets.keys().find((name) => secrets.get(name) === value);

/** For what is too large to pass through the agent, which redacts all else. */
export const withoutSecrets = (json: string): string => redactor.json(json);

const isResult = (layout: Layout, appId: string, location: string): boolean =>
  isWithin(layout.app(appId), location) && /^result-\w+\.json$/.test(below(layout.app(appId), location));

/** A sink that made a folder among the notes of writes would keep the janitor from reading them. */
function isOwn({ appId, localFolder }: Admission, layout: Layout, location: string): boolean {
  const { notes, fences } = layout.writes(appId);
  if (isWithin(notes, location)) return /^[0-9a-z-]*$/.test(below(notes, location));
  if (location === fences) return true;
  return (
    isWithin(layout.scratch(appId), location) || isWithin(localFolder, location) || isResult(layout, appId, location)
  );
}

/** From here on, every use of storage in this process is the app's, whichever source, sink or commit makes it. */
export function admit(admission: Admission): void {
  const { appId, bounds } = admission;
  const layout = new Layout(admission.storageRoot, admission.platformId);
  Object.assign(process.env, admission.secrets);
  secrets = new Map(Object.entries(admission.secrets));
  const hidden = hiddenValuesOf(admission);
  redactor = new Redactor(hidden);
  const scope = admission.s3Conf ? JSON.stringify([admission.s3Conf, admission.secrets]) : "";
  cache = admission.cacheFolder === undefined ? undefined : { folder: admission.cacheFolder, scope };

  if (admission.s3Conf)
    Object.assign(storage, storageOfApp({ conf: admission.s3Conf, secrets: admission.secrets, layout }));
  const { write } = storage;
  if (hidden.length > 0) {
    storage.write = (location, body, options) =>
      isResult(layout, appId, location) && typeof body === "string"
        ? write(location, JSON.stringify(mapStrings(JSON.parse(body), withoutSecrets)), options)
        : write(location, body, options);
  }
  if (bounds) {
    const fence = new Fence(bounds, (location) => isOwn(admission, layout, location));
    Object.assign(storage, fenced({ ...storage }, fence));
  }
}
