// tsc declares every file of the source. Only those that an entry point's types lead to are of use to anybody.
import { readdirSync, readFileSync, rmdirSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";

const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
const reached = new Set(Object.values(exports).flatMap(({ types }) => (types ? join(types) : [])));
for (const file of reached) {
  for (const [, path] of readFileSync(file, "utf8").matchAll(/\b(?:from|import|module)[ (]["'](\.[^"']+)\.ts["']/g))
    reached.add(join(dirname(file), `${path}.d.ts`));
}

// Backwards, so that a folder comes after what it holds.
for (const name of readdirSync("dist", { recursive: true }).sort().reverse()) {
  const path = join("dist", name);
  if (statSync(path).isDirectory()) {
    if (readdirSync(path).length === 0) rmdirSync(path);
  } else if (path.endsWith(".d.ts") && !reached.has(path)) rmSync(path);
}
