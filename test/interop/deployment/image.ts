import { cpSync, mkdirSync, readFileSync } from "node:fs";
import { basename, dirname, join, matchesGlob, relative, resolve } from "node:path";
import type { Sandbox } from "../../support/sandbox.ts";

export interface Image {
  /** The folder that stands for the image's `workdir`, if it has files of its own. */
  files?: string;
  workdir: string;
  user: number;
  env: Record<string, string>;
  entrypoint: string[];
}

/** This Node, and none of the checkout's tools. */
const PATH = [
  dirname(process.execPath),
  ...process.env.PATH.split(":").filter((one) => !one.includes("node_modules")),
].join(":");

/** As in .dockerignore, a pattern covers all below it, and the last that matches decides. */
function isIgnored(patterns: string[], path: string): boolean {
  const covers = (pattern: string) => [pattern, `${pattern}/**`].some((glob) => matchesGlob(path, glob));
  // To Docker, a name that begins with a dot is like any other.
  const last = patterns.findLast((one) => one === "*" || covers(one.replace(/^!/, "")));
  return last !== undefined && !last.startsWith("!");
}

const linesOf = (file: string): string[] =>
  readFileSync(file, "utf8")
    .split("\n")
    .filter((line) => /^[^#\s]/.test(line));

/** Hard links where it can, since there are tens of thousands of files. */
const CLONE = `clone() { cp -al "$1" "$2" 2>/dev/null || { rm -rf "$2" && cp -a "$1" "$2"; }; }`;
/**
 * Stands in for `npm ci`, which takes most of a minute, unless CLEAN_INSTALL is set. The build keeps the checkout's dist/
 * only if every source is there. npm writes its hidden lock file in place, so that must be no link.
 */
const INSTALL = `clone "$0/node_modules" node_modules && rm node_modules/.package-lock.json && cp -a "$0/dist" . && npm run prepare`;

/** Carries out a Dockerfile with this machine's Node, and a folder for each stage. It refuses what it cannot carry out. */
export async function buildImage(sandbox: Sandbox, { context, dockerfile }): Promise<Image> {
  const patterns = linesOf(join(context, ".dockerignore"));
  const stages: Record<string, string> = {};
  let [root, image] = ["", {} as Image];
  const shell = (script: string, ...args: string[]) =>
    sandbox
      .spawn("sh", ["-c", `${CLONE}\n${script}`, ...args], { cwd: image.files, env: { PATH, ...image.env } })
      .output();
  const instructions: Record<string, (words: string[], text: string) => unknown> = {
    FROM([base, , name = "last"]) {
      if (!base.startsWith(`node:${process.versions.node.split(".")[0]}-`)) throw new Error(`This is no ${base}.`);
      [root, image] = [sandbox.files(), { workdir: "/", user: 0, env: {}, entrypoint: [] }];
      stages[name] = root;
    },
    WORKDIR([workdir]) {
      Object.assign(image, { workdir, files: join(root, workdir) });
      mkdirSync(image.files, { recursive: true });
    },
    async COPY(words) {
      const stage = words[0].startsWith("--from=") && stages[words.shift().slice("--from=".length)];
      const target = words.pop();
      const filter = (path: string) => path === context || !isIgnored(patterns, relative(context, path));
      for (const source of words) {
        const to = resolve(image.files, target, target.endsWith("/") ? basename(source) : "");
        if (stage) await shell('clone "$0" "$1"', join(stage, source), to);
        else cpSync(join(context, source), to, { recursive: true, filter });
      }
    },
    RUN: (_, text) => shell(text.startsWith("npm ci ") && !process.env.CLEAN_INSTALL ? INSTALL : text, context),
    ENV: (words) => Object.assign(image.env, Object.fromEntries(words.map((word) => word.split("=")))),
    USER: ([user]) => Object.assign(image, { user: Number.parseInt(user, 10) }),
    ENTRYPOINT: (_, text) => Object.assign(image, { entrypoint: JSON.parse(text) }),
    CMD() {},
    EXPOSE() {},
  };
  for (const line of linesOf(join(context, dockerfile))) {
    const [name, ...words] = line.split(" ");
    await instructions[name]([...words], words.join(" "));
  }
  return image;
}
