/** How esbuild finds and reads the parts of a program. */
import { readFile } from "node:fs/promises";
import { isBuiltin } from "node:module";
import { posix } from "node:path";
import type { Loader, Plugin } from "esbuild";
import type { SourceFile } from "../../../shared/protocol/job-spec.ts";
import type { Fence } from "../../../shared/storage/fence.ts";
import type { Storage } from "../../../shared/storage/storage.ts";
import { decodeText } from "../../../shared/text.ts";
import { HOOK } from "./program.ts";

export const PROVIDED = "provided";
export const GIVEN = "given";
export const STORED = "stored";
/** What the bundle's entry imports to reach the program. */
export const ENTRY = "kindling:entry";

const isProvided = (specifier: string): boolean => isBuiltin(specifier) || /^kindling(\/|$)/.test(specifier);

/** esbuild knows endings in lower case only. A file without one is TypeScript. */
function loaderOf(path: string): Loader {
  const ending = posix.extname(path);
  if (/^(\.[cm]?ts)?$/i.test(ending)) return "ts";
  return /^\.[cm]?js$/i.test(ending) ? "js" : "default";
}

/** Node's modules and Kindling's own come from the process that runs the program. */
export function providedModules(entryPoints: readonly string[]): Plugin {
  return {
    name: PROVIDED,
    setup(build): void {
      build.onResolve({ filter: /^[a-z_]/ }, ({ path }) => {
        if (!isProvided(path)) return undefined;
        if (isBuiltin(path) || entryPoints.includes(path)) return { path, namespace: PROVIDED };
        return { errors: [{ text: `There is no module "${path}". Kindling's are ${entryPoints.join(", ")}` }] };
      });
      build.onLoad({ filter: /./, namespace: PROVIDED }, ({ path }) => ({
        contents: `module.exports = ${HOOK}.require(${JSON.stringify(path)});`,
      }));
    },
  };
}

export function entryOnDisk(path: string): Plugin {
  return { name: "entry", setup: (build) => build.onResolve({ filter: /^kindling:entry$/ }, () => ({ path })) };
}

/** Every file of the disk passes here before it is loaded, however it was imported. */
export function filesWithin(fence: Fence): Plugin {
  return {
    name: "fence",
    setup: (build) =>
      build.onLoad({ filter: /./, namespace: "file" }, ({ path }) => fence.check(path, "read").then(() => undefined)),
  };
}

/** esbuild reads only UTF-8, and would put U+FFFD into the strings of a file that is not. */
export const ownFilesAsText: Plugin = {
  name: "text",
  setup(build): void {
    build.onLoad({ filter: /\.([cm]?[jt]sx?|json|txt)$/i, namespace: "file" }, async ({ path }) =>
      path.includes("/node_modules/")
        ? undefined
        : { contents: decodeText(await readFile(path), path), loader: loaderOf(path) },
    );
  },
};

/** Files that came in the spec. What they import without saying where it is, is looked for from `cwd`. */
export function givenSources(entry: string, sources: Readonly<Record<string, SourceFile>>, cwd: string): Plugin {
  const files = new Map(Object.entries(sources));
  const resolve = (importer: string, specifier: string): string | undefined => {
    const stated = new Map(Object.entries(files.get(importer)?.imports ?? {})).get(specifier);
    const relative = specifier.startsWith(".") ? spellings(posix.join(importer, "..", specifier)) : [];
    return [stated, ...relative].find((key) => key !== undefined && files.has(key));
  };
  return {
    name: GIVEN,
    setup(build): void {
      build.onResolve({ filter: /./ }, ({ path, importer, namespace }) => {
        const key = path === ENTRY ? entry : namespace === GIVEN ? resolve(importer, path) : undefined;
        return key === undefined ? undefined : { path: key, namespace: GIVEN };
      });
      build.onLoad({ filter: /./, namespace: GIVEN }, ({ path }) => ({
        contents: files.get(path)?.text ?? "",
        loader: loaderOf(path),
        resolveDir: cwd,
      }));
    },
  };
}

/** A program in a bucket, with the files beside it. */
export function storedSources(entry: string, cwd: string, storage: Storage): Plugin {
  return {
    name: STORED,
    setup(build): void {
      build.onResolve({ filter: /^(\.|kindling:entry$)/ }, async ({ path, importer, namespace }) => {
        if (path === ENTRY) return { path: entry, namespace: STORED };
        if (namespace !== STORED) return undefined;
        for (const key of spellings(posix.join(importer.slice("s3://".length), "..", path))) {
          if (await storage.stat(`s3://${key}`)) return { path: `s3://${key}`, namespace: STORED };
        }
        return { errors: [{ text: `Could not resolve "${path}"` }] };
      });
      build.onLoad({ filter: /./, namespace: STORED }, async ({ path }) => ({
        contents: decodeText(await storage.read(path), path),
        loader: loaderOf(path),
        resolveDir: cwd,
      }));
    },
  };
}

/** The files that an import may mean, as TypeScript sees it. */
function spellings(path: string): string[] {
  const endings = [".ts", ".js", ".json", "/index.ts", "/index.js"];
  return [path, path.replace(/\.([cm]?)js$/, ".$1ts"), ...endings.map((ending) => path + ending)];
}
