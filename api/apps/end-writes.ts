import { AFTER_LAST_RUN, AppWrites } from "../../shared/commit/app-writes.ts";
import { createCommitEnvironment } from "../../shared/commit/commit-log.ts";
import type { AppRecord } from "../../shared/protocol/app-record.ts";
import type { StoredSpec } from "../../shared/protocol/job-spec.ts";
import { readSecretValues } from "../../shared/redis/secret-store.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { storageOfApp } from "../../shared/storage/app-storage.ts";
import { readDocument } from "../../shared/storage/documents.ts";
import { boundsOf } from "../../shared/storage/fence.ts";
import type { Stores } from "../services.ts";

/** Aborts what an ended app has left undecided, and cleans up after its writes. */
export async function endWrites({ redis, layout }: Stores, record: AppRecord, secretsKey?: string): Promise<void> {
  const { id, prefixes, hasS3Conf, secrets: names = [], hasLostDriver = false } = record;
  const conf = hasS3Conf ? (await readDocument<StoredSpec>(layout.spec(id))).conf : undefined;
  // A secret that cannot be read matters only if a bucket's keys are in it, and using that bucket then says so.
  const secrets = conf && (await readSecretValues(redis, names, secretsKey).catch(() => undefined));
  // The app wrote the notes and the logs, so following them must reach no further than the app itself could.
  const environment = createCommitEnvironment(
    storageOfApp({ conf, secrets, layout, bounds: boundsOf(layout, prefixes) }),
  );
  const writes = new AppWrites(environment, layout.writes(id), storage);
  await writes.endRunsBefore(AFTER_LAST_RUN, { mayHaveLiveDriver: hasLostDriver });
}
