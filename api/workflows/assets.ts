/** An asset is only a name. Each workflow that it starts counts its updates. */
import type { Redis } from "ioredis";
import { KindlingError } from "../../shared/errors.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { script } from "../../shared/redis/script.ts";
import { quoted } from "./faults.ts";
import { ASSET, type WorkflowState } from "./state.ts";

/** Lua for `updateAsset(name)`, which returns the workflows that it told. */
export const UPDATE_ASSET = `
local function updateAsset(asset)
  local readers = redis.call("SMEMBERS", "${KEYS.assetReaders("")}" .. asset)
  for _, name in ipairs(readers) do
    redis.call("HINCRBY", "${KEYS.workflow("")}" .. name, "${ASSET}" .. asset, 1)
    redis.call("ZADD", "${KEYS.workflowsDue}", "XX", 0, name)
  end
  if #readers > 0 then redis.call("PUBLISH", "${KEYS.workflowsDue}", "") end
  return readers
end`;

const update = script<string[]>(`
-- KEYS: due. ARGV: asset.
${UPDATE_ASSET}
return updateAsset(ARGV[1])`);

export async function updateAsset(redis: Redis, asset: string): Promise<string[]> {
  const readers = await update(redis, [KEYS.workflowsDue], [asset]);
  if (readers.length > 0) return readers.sort();
  throw new KindlingError("ASSET_NOT_FOUND", `No workflow has ${quoted(asset)} among its assets.`);
}

export function changeAssets(
  { head, writes }: WorkflowState,
  before: readonly string[],
  after: readonly string[],
): void {
  for (const asset of before.filter((one) => !after.includes(one)))
    writes.push(["SREM", KEYS.assetReaders(asset), head.name], ["HDEL", KEYS.workflow(head.name), ASSET + asset]);
  for (const asset of after) writes.push(["SADD", KEYS.assetReaders(asset), head.name]);
}

/** Updates that arrive before the commit are left for the next run. */
export function consumeUpdates({ head, updates, writes }: WorkflowState): void {
  for (const [asset, count] of updates) writes.push(["HINCRBY", KEYS.workflow(head.name), ASSET + asset, -count]);
  updates.clear();
}
