import { spawn, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import module from "node:module";
import { constants, homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const cacheFolder = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "kindling");

export function isSupportedNode() {
  const [major, minor] = process.versions.node.split(".").map(Number);
  return major > 22 || (major === 22 && minor >= 12);
}

export function enableCompileCacheIfPresent() {
  module.enableCompileCache?.(join(cacheFolder, "compiled"));
}

/** The path of a Node 24: the checkout's own, one fetched earlier, or one that npm fetches now. */
function findNewerNode() {
  const own = fileURLToPath(new URL("../node_modules/node/bin/node", import.meta.url));
  if (existsSync(own)) return own;

  const note = join(cacheFolder, "node-path");
  const known = existsSync(note) ? readFileSync(note, "utf8") : "";
  if (existsSync(known)) return known;

  console.error(
    `Kindling needs Node 22.12 or later and this is ${process.version}: fetching Node 24 through npm, once.`,
  );
  mkdirSync(cacheFolder, { recursive: true });
  const probe = "process.versions.node.startsWith('24.') ? process.execPath : ''";
  const fetched = spawnSync("npm", ["exec", "--yes", "--package=node@24", "--", "node", "-p", probe], {
    cwd: cacheFolder,
    env: { ...process.env, npm_config_allow_scripts: "node" },
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
  const path = fetched.stdout?.trim().split("\n").at(-1) ?? "";
  if (!existsSync(path)) {
    console.error("npm could not fetch Node 24. Install Node 22.12 or later, then run this again.");
    process.exit(1);
  }
  writeFileSync(note, path);
  return path;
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
