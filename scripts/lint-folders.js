// Fails if folders of workers/ import each other, directly or in a longer circle. Type imports count too.
// Biome checks cycles between files and the order of the libraries, but has no rule about every pair of folders.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";

const root = process.argv[2] ?? "workers";
const RELATIVE_IMPORT = /\b(?:from |import |import\(\s*)"(\.[^"]*)"/g;

/** For each folder, the folders that it imports, each with one import as an example. */
const graph = new Map();

function addEdge(from, to, example) {
  if (from === to) return;
  if (!graph.has(from)) graph.set(from, new Map());
  if (!graph.get(from).has(to)) graph.get(from).set(to, example);
}

/** An import also links the two sibling folders that hold its ends, each with all that lies below it. */
function addImport(file, target) {
  const example = `${file} imports ${target}`;
  const [from, to] = [file, target].map((path) => posix.dirname(path));
  addEdge(from, to, example);
  const [fromParts, toParts] = [from, to].map((folder) => folder.split("/"));
  const depth = fromParts.findIndex((part, index) => part !== toParts[index]);
  if (depth < 0 || depth === toParts.length) return;
  const [fromTree, toTree] = [fromParts, toParts].map((parts) => `${parts.slice(0, depth + 1).join("/")}/**`);
  addEdge(fromTree, toTree, example);
}

/** Returns the imports along the shortest way from a folder back to itself, if there is one. */
function findCircle(start) {
  const ways = new Map([[start, []]]);
  for (const [folder, way] of ways) {
    for (const [next, example] of graph.get(folder) ?? []) {
      if (next === start) return [...way, example];
      if (!ways.has(next)) ways.set(next, [...way, example]);
    }
  }
  return undefined;
}

for (const name of readdirSync(root, { recursive: true }).filter((path) => path.endsWith(".ts"))) {
  const file = posix.join(root, name);
  for (const [, specifier] of readFileSync(file, "utf8").matchAll(RELATIVE_IMPORT)) {
    const target = posix.join(posix.dirname(file), specifier);
    if (target.startsWith(`${root}/`)) addImport(file, target);
  }
}

const circles = new Set([...graph.keys()].map((folder) => findCircle(folder)?.sort().join("\n  ")).filter(Boolean));
for (const circle of circles) console.error(`These imports lead from a folder back to itself:\n  ${circle}`);
if (circles.size > 0) process.exitCode = 1;
