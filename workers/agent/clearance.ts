/** What an app's processes may reach and know. It comes from Redis, whose address they are not given. */
import type { Redis } from "ioredis";
import { KindlingError } from "../../shared/errors.ts";
import type { AppRecord } from "../../shared/protocol/app-record.ts";
import type { StoredSpec } from "../../shared/protocol/job-spec.ts";
import { mapStrings } from "../../shared/redaction/passwords.ts";
import type { Redactor } from "../../shared/redaction/redactor.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { readSecretValues } from "../../shared/redis/secret-store.ts";
import { readDocument } from "../../shared/storage/documents.ts";
import { boundsOf } from "../../shared/storage/fence.ts";
import type { Layout } from "../../shared/storage/layout.ts";
import { s3aPartOf } from "../../shared/storage/s3a/conf.ts";
import type { Admission } from "../engine/admission.ts";

export interface ClearanceSources {
  readonly redis: Redis;
  readonly layout: Layout;
  readonly secretsKey: string | undefined;
  /** This machine's folders that no prefix opens. */
  readonly closed: readonly string[];
  readonly cacheFolder: string | undefined;
}

export async function admissionOf(
  { redis, layout, secretsKey, closed, cacheFolder }: ClearanceSources,
  appId: string,
  localFolder: string,
): Promise<Admission> {
  const text = await redis.hget(KEYS.table("apps"), appId);
  if (text === null) throw new KindlingError("APP_NOT_FOUND", "The app has ended.");
  const { prefixes, secrets: names = [], hasS3Conf } = JSON.parse(text) as AppRecord;
  const secrets = await readSecretValues(redis, names, secretsKey);
  // Keys stay out of the record, which is also kept in the history.
  const spec = hasS3Conf ? await readDocument<StoredSpec>(layout.spec(appId)) : undefined;
  return {
    kind: "admission",
    appId,
    storageRoot: layout.root,
    platformId: layout.platformId,
    localFolder,
    bounds: boundsOf(layout, prefixes, closed),
    secrets,
    s3Conf: s3aPartOf(spec?.conf),
    cacheFolder,
  };
}

/** Fields that the platform reads and nobody is shown. Any other may hold the program's words. */
const MACHINE_FIELDS = new Set([
  "kind",
  "state",
  "code",
  "id",
  "key",
  "runId",
  "streamId",
  "api",
  "time",
  "mode",
  "prefer",
  "location",
  "payload",
  "result",
]);

export const redactedMessage = <Message>(message: Message, redactor: Redactor): Message =>
  mapStrings(message, (text, field) =>
    MACHINE_FIELDS.has(field) ? text : field === "json" ? redactor.json(text) : redactor.text(text),
  );
