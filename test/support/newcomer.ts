import { chmodSync, chownSync, copyFileSync, mkdirSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { Sandbox } from "./sandbox.ts";

const NOBODY = 65534;
const isRoot = process.getuid?.() === 0;

/** Without the checkout's Node and tools, which npm puts first. */
export const MACHINE_PATH = process.env.PATH.split(delimiter)
  .filter((folder) => !folder.includes("node_modules"))
  .join(delimiter);

/** The folder of a Node of this major version: the tests' own, the machine's, or else npm's. */
async function nodeFolder(sandbox: Sandbox, major: number): Promise<string[]> {
  const folder = sandbox.files();
  if (process.version.startsWith(`v${major}.`)) {
    copyFileSync(process.execPath, join(folder, "node"));
    return [folder];
  }
  const own = await sandbox.spawn("node", ["--version"], { env: { PATH: MACHINE_PATH } }).output();
  if (own.startsWith(`v${major}.`)) return [];
  const name = `node-${process.platform}-${process.arch}`;
  await sandbox.spawn("npm", ["install", "--prefix", folder, `${name}@${major}`]).output();
  return [join(folder, "node_modules", name, "bin")];
}

/** A user who is not root, with this Node, and a home that holds only what `furnish` puts there. */
export async function newcomer(sandbox: Sandbox, major: number, furnish: (home: string) => unknown) {
  // All newcomers share what npm has downloaded.
  const [home, cache] = [sandbox.files(), sandbox.path("npm-cache")];
  for (const folder of [join(home, "tmp"), cache]) mkdirSync(folder, { recursive: true });
  await furnish(home);
  if (isRoot) {
    chmodSync(sandbox.folder, 0o755);
    await sandbox.spawn("chown", ["-R", `${NOBODY}:${NOBODY}`, home]).output();
    chownSync(cache, NOBODY, NOBODY);
  }
  const isOwn = (name: string) => /^(XDG_|GIT_(?!SSL)|npm_(?!config_(audit|fund|update_notifier)$))/.test(name);
  const env = {
    ...Object.fromEntries(Object.keys(process.env).flatMap((name) => (isOwn(name) ? [[name, undefined]] : []))),
    HOME: home,
    TMPDIR: join(home, "tmp"),
    PATH: [join(home, ".local/bin"), ...(await nodeFolder(sandbox, major)), MACHINE_PATH].join(delimiter),
    npm_config_cache: cache,
    npm_config_prefer_offline: "true",
    npm_config_registry: (await sandbox.spawn("npm", ["config", "get", "registry"]).output()).trim(),
  };
  const asUser = isRoot ? ["setpriv", `--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups"] : [];
  /** Runs a line of shell in a folder of the home. */
  return (line: string, folder = "") => {
    const [command, ...args] = [...asUser, "sh", "-ec", line];
    return sandbox.spawn(command, args, { cwd: join(home, folder), env });
  };
}
