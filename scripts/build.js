// Compiles the source into dist/, unless dist/ was built from exactly this source.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const STAMP = "dist/.stamp";
const sources = JSON.parse(readFileSync("tsconfig.json", "utf8")).include.flatMap((folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => /\.(tsx?|css|html|svg|wat)$/.test(name))
    .map((name) => join(folder, name)),
);
const STEPS = ["scripts/prune-types.js", "scripts/bundle.js", "scripts/bundle-console.js"];
/** The lock file counts, since the bundles hold libraries. */
const SETTINGS = ["tsconfig.json", "package.json", "package-lock.json", "scripts/licenses.js"];
const hash = createHash("sha256");
for (const file of [...SETTINGS, ...STEPS, ...sources.sort()]) hash.update(file).update(readFileSync(file));
const stamp = hash.digest("hex");

if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== stamp) {
  rmSync("dist", { recursive: true, force: true });
  // tsc checks the types and writes their declarations; the code comes from the bundler.
  for (const [program, ...args] of [["tsc"], ...STEPS.map((script) => ["node", script])]) {
    const { status } = spawnSync(`node_modules/.bin/${program}`, args, { stdio: ["ignore", 2, 2] });
    if (status !== 0) process.exit(status ?? 1);
  }
  writeFileSync(STAMP, stamp);
}
