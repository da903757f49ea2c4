import { createRequire } from "node:module";
import { dirname } from "node:path";

const require = createRequire(import.meta.url);

export const PACKAGE_ROOT: string = dirname(require.resolve("kindling/package.json"));
export const VERSION: string = (require("kindling/package.json") as { version: string }).version;
