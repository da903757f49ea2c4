// Joins the source into few files, since Node spends about a millisecond on each module that a new process loads.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "rolldown";
import loadWabt from "wabt";

const manifest = JSON.parse(readFileSync("package.json", "utf8"));
/** Each name that programs import, and its path without an ending. */
const entryPoints = Object.entries(manifest.exports).flatMap(([name, { default: path }]) =>
  path ? [[`kindling${name.slice(1)}`, path.slice("./dist/".length, -".js".length)]] : [],
);
const STARTED_BY_PATH = ["infra/cli/main", "workers/agent/compiler-thread", "workers/agent/client-link"];
/** Whole, it takes a second to load: hundreds of modules, and validators that it compiles. Only what is used is joined. */
const KAFKA = "@platformatic/kafka";
const PACKAGES = join(process.cwd(), "node_modules");

const bundle = (entries, output) =>
  build({
    input: Object.fromEntries(entries.map(([name, path]) => [name, `${path}.ts`])),
    external: (specifier, importer) =>
      importer !== undefined && /^[^./]/.test(specifier) && specifier !== KAFKA && !importer.includes(PACKAGES),
    resolve: { alias: { "@platformatic/wasm-utils": "@platformatic/wasm-utils/bundled" } },
    treeshake: {
      moduleSideEffects: (path) => !path.includes(PACKAGES),
      manualPureFunctions: ["ajv", "Ajv2020"],
    },
    platform: "node",
    output: { comments: false, ...output },
  });

await bundle(
  [...entryPoints.map(([, path]) => path), ...STARTED_BY_PATH].map((path) => [path, path]),
  { dir: "dist", chunkFileNames: "chunks/[name]-[hash].js" },
);
// Every app starts new drivers and executors. They have a copy of their own, as CommonJS, which loads faster still.
await bundle([["main", "workers/child-main"], ...entryPoints], {
  dir: "dist/child",
  format: "cjs",
  strict: true,
  dynamicImportInCjs: false,
  entryFileNames: "[name].cjs",
  chunkFileNames: "[name]-[hash].cjs",
});

const [KERNELS, wabt] = ["workers/ml/kernels", await loadWabt()];
mkdirSync("dist/kernels", { recursive: true });
for (const name of readdirSync(KERNELS).filter((file) => file.endsWith(".wat"))) {
  const module = wabt.parseWat(name, readFileSync(join(KERNELS, name), "utf8"));
  module.validate();
  writeFileSync(join("dist/kernels", name.replace(/wat$/, "wasm")), module.toBinary({}).buffer);
}
