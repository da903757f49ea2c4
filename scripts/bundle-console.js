// Bundles the web console into dist/console. Names carry a digest of the content, so browsers may keep files for ever.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build } from "esbuild";
import { writeLicenses } from "./licenses.js";

const [SOURCE, TARGET] = ["api/console/web", "dist/console"];
const ENTRIES = ["main.tsx", "styles/main.css", "icon.svg"];

rmSync(TARGET, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: ENTRIES.map((name) => join(SOURCE, name)),
  outdir: TARGET,
  entryNames: "[name]-[hash]",
  loader: { ".svg": "copy", ".woff2": "file" },
  bundle: true,
  splitting: true,
  format: "esm",
  target: "es2024",
  minify: true,
  metafile: true,
  legalComments: "none",
  banner: { js: "/* The licences of the libraries in this file are in licenses.txt, beside it. */" },
});

let page = readFileSync(join(SOURCE, "index.html"), "utf8");
for (const [output, { entryPoint, inputs }] of Object.entries(metafile.outputs)) {
  const entry = ENTRIES.find((name) => join(SOURCE, name) === (entryPoint ?? Object.keys(inputs)[0]));
  if (entry) page = page.replace(`"${entry}"`, `"console/${basename(output)}"`);
}
writeFileSync(join(TARGET, "index.html"), page);
writeLicenses(TARGET, Object.keys(metafile.inputs));
