/** Finds what the current action has read of the folder that it writes to. Only those reads can cause a conflict. */
import { realpath } from "node:fs/promises";
import { isS3, isWithin } from "../../../shared/storage/location.ts";
import { currentReads, type Input, type InputRead } from "../driver/action.ts";

export interface TargetReads {
  readonly inputs: readonly Input[];
  readonly covers: (location: string) => boolean;
}

const overlap = (a: string, b: string): boolean => isWithin(a, b) || isWithin(b, a);

const resolveLinks = async (location: string): Promise<string> =>
  isS3(location) ? location : realpath(location).catch(() => location);

async function overlapThroughLinks(searchRoots: readonly string[], root: string): Promise<boolean> {
  const realSearchRoots = await Promise.all(searchRoots.map(resolveLinks));
  const realRoot = await resolveLinks(root);
  return realSearchRoots.some((searchRoot) => overlap(searchRoot, realRoot));
}

export async function findTargetReads(root: string): Promise<TargetReads> {
  const direct: InputRead[] = [];
  const linked: InputRead[] = [];
  for (const [{ searchRoots }, reads] of Map.groupBy(currentReads(), ({ input }) => input)) {
    if (searchRoots.some((searchRoot) => overlap(searchRoot, root))) direct.push(...reads);
    else if (await overlapThroughLinks(searchRoots, root)) linked.push(...reads);
  }
  const reads = [...direct, ...linked];
  return {
    inputs: [...new Set(reads.map(({ input }) => input))],
    // A read through a symbolic link has other names for the files, so any change to the target counts against it.
    covers: (location) =>
      linked.length > 0 || (isWithin(root, location) && direct.some(({ covers }) => covers(location))),
  };
}
