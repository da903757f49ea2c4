/**
 * Finds a status's stages in constant time. A job over a long chain of shuffles has all its stages pending at once, so
 * searching the list for each note would stall the scheduler. A status is stored as plain JSON, so each index is kept
 * beside the list that it covers, and is built anew when the fold replaces that list.
 */
import type { JobRecord, StageRecord, StatusRecord } from "./records.ts";

interface StageIndex {
  readonly attemptsById: Map<number, StageRecord[]>;
  readonly byKey: Map<string | undefined, StageRecord>;
}

const stageIndexes = new WeakMap<readonly StageRecord[], StageIndex>();
const ranIdSets = new WeakMap<JobRecord, Set<number>>();

function getIndex({ stages }: StatusRecord): StageIndex {
  const index = stageIndexes.get(stages) ?? {
    attemptsById: Map.groupBy(stages, ({ id }) => id),
    byKey: new Map(stages.map((stage) => [stage.key, stage])),
  };
  stageIndexes.set(stages, index);
  return index;
}

function getRanIds(job: JobRecord): Set<number> {
  const ids = ranIdSets.get(job) ?? new Set(job.ranIds);
  ranIdSets.set(job, ids);
  return ids;
}

/** Returns the stage's attempts that the status still has, the oldest first. */
export const findAttempts = (status: StatusRecord, id: number): readonly StageRecord[] =>
  getIndex(status).attemptsById.get(id) ?? [];

export const findStageByKey = (status: StatusRecord, key: string): StageRecord | undefined =>
  getIndex(status).byKey.get(key);

export function appendStage(status: StatusRecord, stage: StageRecord): void {
  getIndex(status).attemptsById.set(stage.id, [...findAttempts(status, stage.id), stage]);
  status.stages.push(stage);
}

export function assignKey(status: StatusRecord, stage: StageRecord, key: string): void {
  stage.key = key;
  getIndex(status).byKey.set(key, stage);
}

export const hasRunStage = (job: JobRecord, id: number): boolean => getRanIds(job).has(id);

export function recordRunStage(job: JobRecord, id: number): void {
  if (hasRunStage(job, id)) return;
  getRanIds(job).add(id);
  job.ranIds.push(id);
}
