import { spawn, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import module from "node:module";
import { constants, homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const cacheFolder = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "kindling");
const NODE_IN_PACKAGE = "node_modules/node/bin/node";

export function isSupportedNode() {
  const [major, minor] = process.versions.node.split(".").map(Number);
  // Before these, a server that takes WebSockets loses the body of any request that offers an upgrade.
  return major > 24 || (major === 24 && minor >= 9) || (major === 22 && minor >= 21);
}

export function enableCompileCacheIfPresent() {
  module.enableCompileCache?.(join(cacheFolder, "compiled"));
}

/** It is installed elsewhere and then moved, so that a folder of this name is always whole. */
function fetchNode(folder) {
  console.error(
    `Kindling needs Node 22.21, or 24.9 or later, and this is ${process.version}: fetching Node 24 through npm, once.`,
  );
  mkdirSync(cacheFolder, { recursive: true });
  const cwd = mkdtempSync(`${folder}-`);
  writeFileSync(
    join(cwd, "package.json"),
    JSON.stringify({ dependencies: { node: "24" }, allowScripts: { node: true } }),
  );
  spawnSync("npm", ["install", "--prefix", cwd, "--no-audit", "--no-fund"], {
    cwd,
    stdio: ["ignore", "ignore", "inherit"],
  });
  if (existsSync(join(cwd, NODE_IN_PACKAGE)) && !existsSync(folder)) renameSync(cwd, folder);
  rmSync(cwd, { recursive: true, force: true });
  if (existsSync(folder)) return;
  console.error("npm could not fetch Node 24. Install Node 24.9 or later, then run this again.");
  process.exit(1);
}

/** The path of a Node 24: the checkout's own, one fetched earlier, or one that npm fetches now. */
function findNewerNode() {
  const own = fileURLToPath(new URL("../node_modules/node/bin/node", import.meta.url));
  if (existsSync(own)) return own;

  const folder = join(cacheFolder, "node-24");
  if (!existsSync(join(folder, NODE_IN_PACKAGE))) fetchNode(folder);
  return join(folder, NODE_IN_PACKAGE);
}

/** Runs `script` on a newer Node. The IPC channel tells it when this process is killed. */
export function relaunch(script) {
  const child = spawn(findNewerNode(), [...process.execArgv, fileURLToPath(script), ...process.argv.slice(2)], {
    stdio: ["inherit", "inherit", "inherit", "ipc"],
    env: { ...process.env, KINDLING_RELAUNCHED: "1" },
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
  child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}
