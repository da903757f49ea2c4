/** The files in a worker's cache of objects. Tasks fill the cache, and the agent keeps it within its size. */
import { join } from "node:path";

/** Each object's copy has a file of checksums beside it, whose time of change is the copy's last use. */
export const CHECKSUMS_SUFFIX = ".sums";

/** A task makes this file when it has added to the cache, so that the agent measures the cache only then. */
export const growthMarkIn = (folder: string): string => join(folder, "grown");
