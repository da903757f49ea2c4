import { boundsOf } from "../../shared/storage/fence.ts";
import { storageWithin } from "../../shared/storage/fenced-storage.ts";
import { settle, type Write } from "../../shared/storage/write-markers.ts";
import { findRecord } from "../apps/records.ts";
import type { Stores } from "../services.ts";

/** The app wrote the note and the markers, so following them must reach no further than the app itself could. */
export async function settleAsApp(stores: Stores, appId: string, write: Write): Promise<void> {
  const { prefixes } = await findRecord(stores, appId);
  await settle(write, storageWithin(boundsOf(stores.layout, prefixes)));
}
