import { execFile } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { mkdir, readdir } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";

const run = promisify(execFile);

/** The environment in which the programs below `root` find the libraries there. */
export function librariesIn(root: string): NodeJS.ProcessEnv {
  const libraries = ["usr/lib", "lib"].map((name) => join(root, name)).filter(existsSync);
  return {
    LD_LIBRARY_PATH: libraries.flatMap((folder) => readdirSync(folder).map((name) => join(folder, name))).join(":"),
  };
}

/**
 * Fetches Debian's or Ubuntu's packages with lists of its own, so that it needs no root and changes nothing of the
 * system. Of what they need and the machine lacks, it takes those that match `wanted`. Returns their root, in `work`.
 */
export async function unpackPackages(work: string, packages: readonly string[], wanted: RegExp): Promise<string> {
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
  const { stdout: plan } = await apt("install", "--simulate", "--no-install-recommends", ...packages);
  const lacking = [...plan.matchAll(/^Inst (\S+) \(/gm)]
    .map(([, name = ""]) => name)
    .filter((name) => wanted.test(name));
  await apt("download", ...new Set([...packages, ...lacking]));
  for (const name of await readdir(work))
    if (name.endsWith(".deb")) await run("dpkg", ["-x", name, "root"], { cwd: work });
  return join(work, "root");
}
