import { createRequire } from "node:module";
import { dirname } from "node:path";

const require = createRequire(import.meta.url);
const manifest = require("kindling/package.json") as { version: string; exports: Record<string, unknown> };

export const PACKAGE_ROOT: string = dirname(require.resolve("kindling/package.json"));
export const VERSION: string = manifest.version;
/** What a program may import without installing anything. */
export const ENTRY_POINTS: readonly string[] = Object.keys(manifest.exports)
  .filter((path) => !path.endsWith(".json"))
  .map((path) => `kindling${path.slice(1)}`);
