/** The names of the commit protocol's own objects. Each begins with `.` or `_`, so Spark and pyarrow skip it. */
import { child, nameOf, parentOf } from "../storage/location.ts";

export const LOG_FOLDER = ".kindling-log";
export const SUCCESS_MARKER = "_SUCCESS";
export const STAGING_PREFIX = "_staging_";

export const stagingFolder = (folder: string, writeId: string): string => child(folder, STAGING_PREFIX + writeId);

/** As in Spark, a name that begins with `_` or `.` is not data, except for a partition's folder such as `_day=1`. */
export const isDataName = (name: string): boolean => !/^(\.|_[^=]*$)/.test(name);

/** Whether a relative path leads to a log, a staging folder, or one of the markers of format 1. */
export const isCommitMetadata = (path: string): boolean =>
  /(^|\/)(\.kindling-[^/]+|_staging_[^/=]*|_(started|moving|decided)_kindling_[^/=]*)(\/|$)/.test(path);

/** Whether the location lies in the staging folder of some write. */
export const isStaged = (location: string): boolean => /\/_staging_[0-9a-z]{12}\//.test(location);

/** Returns the folders from the table's down to this one: `t/a=1/b=2` gives `t`, `t/a=1` and `t/a=1/b=2`. */
export function getPartitionChain(folder: string): string[] {
  const parent = parentOf(folder);
  return parent !== undefined && nameOf(folder).includes("=") ? [...getPartitionChain(parent), folder] : [folder];
}

/**
 * Returns the folders whose logs may decide the files in this one. A write to the parent can put files here, as
 * `partitionBy` and saving by key do. If the parent is a partition's folder, so can a write to its table.
 */
export function getEnclosingTargets(folder: string): string[] {
  const parent = parentOf(folder);
  return parent === undefined ? [] : getPartitionChain(parent);
}
