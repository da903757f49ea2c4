import { execFile } from "node:child_process";
import { accessSync, constants, existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { ignoring, KindlingError, messageOf } from "../../shared/errors.ts";
import { cacheFolder } from "../../shared/folders.ts";
import { librariesIn, unpackPackages } from "./debian-packages.ts";

export interface RedisBinary {
  readonly path: string;
  readonly env: NodeJS.ProcessEnv;
}

const run = promisify(execFile);
const INSTALL_COMMANDS = {
  brew: "brew install redis",
  "apt-get": "sudo apt-get install redis-server",
  dnf: "sudo dnf install valkey",
  apk: "sudo apk add redis",
  pacman: "sudo pacman -S valkey",
};

function onPath(name: string): string | undefined {
  const isExecutable = (path: string): boolean => {
    try {
      accessSync(path, constants.X_OK);
      return true;
    } catch {
      return false;
    }
  };
  return (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(isExecutable);
}

function unpackedIn(root: string): RedisBinary | undefined {
  const path = join(root, "usr/bin/redis-server");
  return existsSync(path) ? { path, env: librariesIn(root) } : undefined;
}

async function unpack(root: string): Promise<void> {
  await mkdir(cacheFolder(), { recursive: true });
  const work = await mkdtemp(`${root}-`);
  try {
    const made = await unpackPackages(work, ["redis-server", "redis-tools"], /^lib/);
    const binary = unpackedIn(made);
    await run(binary?.path ?? "redis-server", ["--version"], { env: binary?.env });
    // Another process may have been quicker.
    await rename(made, root).catch(ignoring("ENOTEMPTY", "EEXIST"));
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}

/** The machine's own Redis or Valkey, or else one unpacked into the user's cache. */
export async function findRedis(): Promise<RedisBinary> {
  const own = onPath("redis-server") ?? onPath("valkey-server");
  if (own) return { path: own, env: {} };
  const root = join(cacheFolder(), `redis-${process.arch}`);
  let cause = "";
  if (!unpackedIn(root) && onPath("apt-get") && onPath("dpkg")) {
    console.error(`There is no Redis on this machine: unpacking one into ${root}, once.`);
    await unpack(root).catch((error: unknown) => {
      cause = ` Unpacking one failed: ${messageOf(error).trim().split("\n").at(-1)}.`;
    });
  }
  const unpacked = unpackedIn(root);
  if (unpacked) return unpacked;
  const command = Object.entries(INSTALL_COMMANDS).find(([tool]) => onPath(tool))?.[1];
  throw new KindlingError(
    "REDIS_NOT_FOUND",
    `Kindling needs redis-server or valkey-server on the PATH.${cause} Install one${command ? ` with: ${command}` : "."}`,
  );
}
