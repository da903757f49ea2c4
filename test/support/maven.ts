import { existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder } from "../../shared/folders.ts";
import type { Sandbox } from "./sandbox.ts";

/** Jars from Maven Central with what they need, installed once into a folder of this name in the user's cache. */
export async function installJars(sandbox: Sandbox, name: string, artifacts: string[]): Promise<string> {
  const folder = join(cacheFolder(), name);
  if (existsSync(folder)) return folder;
  console.error(`Installing ${artifacts.join(", ")} into ${folder}`);
  const named = (artifact: string) => {
    const [group, id, version] = artifact.split(":");
    return `<groupId>${group}</groupId><artifactId>${id}</artifactId><version>${version}</version>`;
  };
  const pom = `<project><modelVersion>4.0.0</modelVersion>${named(`kindling:${name}:1`)}
    <dependencies>${artifacts.map((one) => `<dependency>${named(one)}</dependency>`).join("")}</dependencies></project>`;
  const partial = `${folder}.${process.pid}`;
  const goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", `-DoutputDirectory=${partial}`];
  await sandbox.spawn("mvn", ["--quiet", "--batch-mode", ...goal], { cwd: sandbox.files({ "pom.xml": pom }) }).output();
  renameSync(partial, folder);
  return folder;
}
