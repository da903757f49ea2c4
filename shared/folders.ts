import { homedir } from "node:os";
import { join } from "node:path";

/** For what can be fetched or made again. */
export const cacheFolder = (): string => join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "kindling");

export const defaultDataFolder = (): string =>
  process.env.KINDLING_DATA_DIR || join(process.env.XDG_DATA_HOME || join(homedir(), ".local", "share"), "kindling");
