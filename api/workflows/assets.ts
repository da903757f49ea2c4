/** An asset is only a name. Each workflow that it starts counts its updates. */
import type { Redis } from "ioredis";
import { KindlingError, shownName } from "../../shared/errors.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { script } from "../../shared/redis/script.ts";
import { ASSET, OWNER, type WorkflowState } from "./state.ts";

/** Lua for `updateAsset(name, user)`, which returns the workflows that it told: the user's own, or for "" all. */
export const UPDATE_ASSET = `
local function updateAsset(asset, user)
  local readers = {}
  for _, name in ipairs(redis.call("SMEMBERS", "${KEYS.assetReaders("")}" .. asset)) do
    local workflow = "${KEYS.workflow("")}" .. name
    if user == "" or redis.call("HGET", workflow, "${OWNER}") == user then
      table.insert(readers, name)
      redis.call("HINCRBY", workflow, "${ASSET}" .. asset, 1)
      redis.call("ZADD", "${KEYS.workflowsDue}", "XX", 0, name)
    end
  end
  if #readers > 0 then redis.call("PUBLISH", "${KEYS.workflowsDue}", "") end
  return readers
end`;

const update = script<string[]>(`
-- KEYS: due. ARGV: asset, user.
${UPDATE_ASSET}
return updateAsset(ARGV[1], ARGV[2])`);

export async function updateAsset(redis: Redis, asset: string, user = ""): Promise<string[]> {
  const readers = await update(redis, [KEYS.workflowsDue], [asset, user]);
  if (readers.length > 0) return readers.sort();
  throw new KindlingError(
    "ASSET_NOT_FOUND",
    `No workflow${user && ` of ${user}`} has ${shownName(asset)} among its assets.`,
  );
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
