// Runs `npm ci` unless node_modules already matches the lock file.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const packagesOf = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, "utf8")).packages : {});
const installed = packagesOf("node_modules/.package-lock.json");
const isCurrent = Object.entries(packagesOf("package-lock.json")).every(
  ([path, wanted]) => path === "" || wanted.optional || installed[path]?.version === wanted.version,
);

if (!isCurrent) {
  console.error("Installing dependencies...");
  // Engine warnings are about the machine's Node; the scripts run on the Node 24 that this installs.
  const { status } = spawnSync("npm", ["ci", "--include=dev", "--no-audit", "--no-fund", "--loglevel=error"], {
    stdio: ["ignore", 2, 2],
  });
  process.exit(status ?? 1);
}
