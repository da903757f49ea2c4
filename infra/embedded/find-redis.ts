import { execFile } from "node:child_process";
import { accessSync, constants, existsSync, readdirSync } from "node:fs";
import { mkdir, mkdtemp, readdir, rename, rm } from "node:fs/promises";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { ignoring, KindlingError, messageOf } from "../../shared/errors.ts";
import { cacheFolder } from "../../shared/folders.ts";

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
  if (!existsSync(path)) return undefined;
  const libraries = ["usr/lib", "lib"].map((name) => join(root, name)).filter(existsSync);
  const folders = libraries.flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)));
  return { path, env: { LD_LIBRARY_PATH: folders.join(":") } };
}

/** Fetches Debian's or Ubuntu's packages with lists of its own, so that it needs no root and changes nothing of the system. */
async function unpack(root: string): Promise<void> {
  await mkdir(cacheFolder(), { recursive: true });
  const work = await mkdtemp(`${root}-`);
  try {
    await Promise.all(
      ["lists/partial", "cache/archives/partial"].map((folder) => mkdir(join(work, folder), { recursive: true })),
    );
    const options = [`Dir::State::lists=${work}/lists`, `Dir::Cache=${work}/cache`, "Debug::NoLocking=1"].flatMap(
      (option) => ["-o", option],
    );
    const apt = (...args: string[]): Promise<{ stdout: string }> =>
      run("apt-get", [...options, ...args], { cwd: work, env: { ...process.env, LC_ALL: "C" } });
    // One source that cannot be reached fails the update, though the others may have all that is needed.
    await apt("update").catch(() => {});
    const { stdout: plan } = await apt("install", "--simulate", "--no-install-recommends", "redis-server");
    const libraries = [...plan.matchAll(/^Inst (lib\S+) \(/gm)].map(([, name = ""]) => name);
    await apt("download", "redis-server", "redis-tools", ...libraries);
    for (const name of await readdir(work))
      if (name.endsWith(".deb")) await run("dpkg", ["-x", name, "root"], { cwd: work });
    const binary = unpackedIn(join(work, "root"));
    await run(binary?.path ?? "redis-server", ["--version"], { env: binary?.env });
    // Another process may have been quicker.
    await rename(join(work, "root"), root).catch(ignoring("ENOTEMPTY", "EEXIST"));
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
