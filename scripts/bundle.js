// Joins the source into few files, since Node spends about a millisecond on each module that a new process loads.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "rolldown";
import loadWabt from "wabt";
import { writeLicenses } from "./licenses.js";

const manifest = JSON.parse(readFileSync("package.json", "utf8"));
/** Each name that programs import, and its path without an ending. */
const entryPoints = Object.entries(manifest.exports).flatMap(([name, { default: path }]) =>
  path ? [[`kindling${name.slice(1)}`, path.slice("./dist/".length, -".js".length)]] : [],
);
const STARTED_BY_PATH = ["infra/cli/main", "workers/agent/compiler-thread", "workers/agent/client-link"];
/**
 * The packages that are joined too, with what they import. A process would load their modules one by one as it
 * starts. Kafka's client takes a second to load whole, and compiles validators that are never used.
 */
const JOINED =
  /^(@platformatic\/kafka|@duckdb\/node-api|bullmq|ioredis|zod|hono|@hono|commander|yaml|prom-client|@jridgewell|fastest-levenshtein)(\/|$)/;
/** Those packages look for these, which are native or serve other back ends. */
const OPTIONAL = /^(pg|redis|@valkey\/.*|@duckdb\/node-bindings|msgpackr-extract|supports-color)$/;
const PACKAGES = join(process.cwd(), "node_modules");
const isExternal = (specifier, importer) =>
  /^[^./]/.test(specifier) && (importer.includes(PACKAGES) ? OPTIONAL.test(specifier) : !JOINED.test(specifier));

const bundle = (entries, output) =>
  build({
    input: Object.fromEntries(entries.map(([name, path]) => [name, `${path}.ts`])),
    external: (specifier, importer) => importer !== undefined && isExternal(specifier, importer),
    resolve: {
      alias: { bullmq: "bullmq/dist/esm/index.js", "@platformatic/wasm-utils": "@platformatic/wasm-utils/bundled" },
    },
    treeshake: {
      moduleSideEffects: [{ test: /node_modules\/(@platformatic|ajv|avsc|bullmq)/, sideEffects: false }],
      manualPureFunctions: ["ajv", "Ajv2020"],
    },
    platform: "node",
    output: { comments: false, ...output },
  });

const roles = await bundle(
  [...entryPoints.map(([, path]) => path), ...STARTED_BY_PATH].map((path) => [path, path]),
  { dir: "dist", chunkFileNames: "chunks/[name]-[hash].js" },
);
// Every app starts new drivers and executors. They have a copy of their own, as CommonJS, which loads faster still.
const children = await bundle([["main", "workers/child-main"], ...entryPoints], {
  dir: "dist/child",
  format: "cjs",
  strict: true,
  dynamicImportInCjs: false,
  entryFileNames: "[name].cjs",
  chunkFileNames: "[name]-[hash].cjs",
});
writeLicenses(
  "dist",
  [...roles.output, ...children.output].flatMap(({ moduleIds = [] }) => moduleIds),
);

const [KERNELS, wabt] = ["workers/ml/kernels", await loadWabt()];
mkdirSync("dist/kernels", { recursive: true });
for (const name of readdirSync(KERNELS).filter((file) => file.endsWith(".wat"))) {
  const module = wabt.parseWat(name, readFileSync(join(KERNELS, name), "utf8"));
  module.validate();
  writeFileSync(join("dist/kernels", name.replace(/wat$/, "wasm")), module.toBinary({}).buffer);
}
