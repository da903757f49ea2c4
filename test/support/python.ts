import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder } from "../../shared/folders.ts";
import type { Sandbox } from "./sandbox.ts";

/** Packages from PyPI, installed once into a Python environment of this name in the user's cache. */
export async function installPython(sandbox: Sandbox, name: string, packages: string[]) {
  const venv = join(cacheFolder(), name);
  const [marker, wanted] = [join(venv, "installed"), packages.join(" ")];
  if (!existsSync(marker) || readFileSync(marker, "utf8") !== wanted) {
    console.error(`Installing ${packages.join(", ")} into ${venv}`);
    if (!existsSync(marker)) await sandbox.spawn("python3", ["-m", "venv", "--clear", venv]).output();
    await sandbox.spawn(join(venv, "bin/pip"), ["install", "--quiet", ...packages]).output();
    writeFileSync(marker, wanted);
  }
  return { bin: join(venv, "bin"), packages: join(venv, "lib", readdirSync(join(venv, "lib"))[0], "site-packages") };
}
