import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder } from "../../shared/folders.ts";
import type { Sandbox } from "./sandbox.ts";

const INSTALL = `[ "$(cat "$0/installed" 2>/dev/null)" = "$*" ] && exit
  [ -f "$0/installed" ] || python3 -m venv --clear "$0" || exit
  "$0/bin/pip" install --quiet "$@" && printf %s "$*" > "$0/installed"`;

/** Packages from PyPI, installed once into a Python environment of this name in the user's cache. */
export async function installPython(sandbox: Sandbox, name: string, packages: string[]) {
  const venv = join(cacheFolder(), name);
  const marker = join(venv, "installed");
  if (!existsSync(marker) || readFileSync(marker, "utf8") !== packages.join(" ")) {
    console.error(`Installing ${packages.join(", ")} into ${venv}`);
    mkdirSync(cacheFolder(), { recursive: true });
    // Several test files may want it at once.
    await sandbox.spawn("flock", [`${venv}.lock`, "sh", "-c", INSTALL, venv, ...packages]).output();
  }
  return { bin: join(venv, "bin"), packages: join(venv, "lib", readdirSync(join(venv, "lib"))[0], "site-packages") };
}
