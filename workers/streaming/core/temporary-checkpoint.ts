import { hash } from "node:crypto";
import { child } from "../../../shared/storage/location.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import type { StreamDefinition } from "./definition.ts";
import type { Identity } from "./identity.ts";

/** How many streams of each kind this driver has started. */
const started = new Map<string, number>();

/**
 * Locates the checkpoint of a stream that was given none. It is removed with the app, and a driver that starts again
 * finds it.
 */
export function temporaryCheckpoint(
  { layout, run, scratch }: Driver,
  identity: Identity,
  { call, isTransient }: Pick<StreamDefinition, "call" | "isTransient">,
): string {
  const kind = hash("sha1", JSON.stringify([identity, call.site])).slice(0, 16);
  const number = started.get(kind) ?? 0;
  started.set(kind, number + 1);
  return child(isTransient ? scratch.folder : layout.scratch(run.appId), "checkpoints", `${kind}-${number}`);
}
