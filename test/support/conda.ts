import { hash } from "node:crypto";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder } from "../../shared/folders.ts";
import type { Sandbox } from "./sandbox.ts";

const INSTALL = `[ -f "$0/installed" ] && exit
  command -v micromamba >/dev/null || { echo "This test needs micromamba on the PATH." >&2; exit 1; }
  echo "Installing $* into $0" >&2
  rm -rf "$0" && micromamba create --yes --quiet --prefix "$0" --override-channels --channel conda-forge "$@" &&
    touch "$0/installed"`;

/** Programs from conda-forge, installed once into the user's cache. Returns the folder that holds their `bin`. */
export async function installPrograms(sandbox: Sandbox, packages: string[]): Promise<string> {
  const prefix = join(cacheFolder(), `conda-${hash("sha256", packages.join(" ")).slice(0, 8)}`);
  mkdirSync(cacheFolder(), { recursive: true });
  await sandbox.spawn("flock", [`${prefix}.lock`, "sh", "-c", INSTALL, prefix, ...packages]).output();
  return prefix;
}
