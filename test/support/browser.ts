/** Chromium: the one that `CHROMIUM_PATH` names, or one on the PATH, or else Debian's, unpacked into the sandbox. */
import { existsSync, globSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { type Browser, chromium } from "playwright-core";
import { unpackPackages } from "../../infra/embedded/debian-packages.ts";
import type { Sandbox } from "./sandbox.ts";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

function installed(): string | undefined {
  const { CHROMIUM_PATH: given, PATH = "" } = process.env;
  if (given && !existsSync(given)) throw new Error(`CHROMIUM_PATH is ${given}, where there is no file.`);
  return given || NAMES.flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name))).find(existsSync);
}

async function unpacked(sandbox: Sandbox) {
  const packages = ["chromium", "chromium-common", "fonts-dejavu-core"];
  const root = await unpackPackages(sandbox.files(), packages, /^lib/).catch((cause) => {
    throw new Error("There is no Chromium, and apt could not fetch one. Install it, or set CHROMIUM_PATH.", { cause });
  });
  // Some libraries keep parts in folders of their own, which they look for only below /usr.
  const folders = new Set(globSync(join(root, "{usr/,}lib/*/{*/,}*.so*")).map((file) => dirname(file)));
  const settings = sandbox.files({
    "fonts.conf": `<fontconfig><dir>${root}/usr/share/fonts</dir><cachedir>${root}/fonts</cachedir></fontconfig>`,
  });
  return {
    executablePath: join(root, "usr/lib/chromium/chromium"),
    env: { ...process.env, LD_LIBRARY_PATH: [...folders].join(":"), FONTCONFIG_FILE: join(settings, "fonts.conf") },
  };
}

export async function startBrowser(sandbox: Sandbox): Promise<Browser> {
  const executablePath = installed();
  return chromium.launch({ args: QUIET, ...(executablePath ? { executablePath } : await unpacked(sandbox)) });
}
