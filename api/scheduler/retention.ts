import { mapLimited } from "../../shared/async.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { pruneIndex } from "../apps/history-index.ts";
import type { Stores } from "../services.ts";
import { pruneRuns } from "../workflows/archive.ts";
import { findWorkflow } from "../workflows/state.ts";

const AT_ONCE = 8;

/** Removes the apps and the workflows' runs that ended before a time. It can be cut short, repeated and raced. */
export async function expireHistory(stores: Stores, before: number): Promise<void> {
  const { redis, layout } = stores;
  await pruneIndex(layout, before, async (appIds) => {
    await redis.zrem(KEYS.batches, appIds);
    // The records first, so that an app is either whole or unknown.
    await storage.remove(appIds.map((appId) => layout.record(appId)));
    await mapLimited(appIds, AT_ONCE, (appId) => storage.removeFolder(layout.app(appId)));
  });
  await mapLimited(await redis.zrange(KEYS.workflowsDue, "0", "-1"), AT_ONCE, async (name) => {
    const workflow = await findWorkflow(stores, name);
    if (workflow?.head.archivedUntil !== undefined) await pruneRuns(layout, workflow.head, before);
  });
}
