/** `kindling init`: a starter project, which depends on a copy of this very package, since no registry has it. */
import { execFile } from "node:child_process";
import { lstatSync } from "node:fs";
import { cp, mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { promisify } from "node:util";
import { codeOf, KindlingError, messageOf } from "../../shared/errors.ts";
import { PACKAGE_ROOT, VERSION } from "../../shared/version.ts";
import { print, shellWord } from "./output.ts";

interface Manifest {
  readonly files?: readonly string[];
  readonly dependencies?: Readonly<Record<string, string>>;
  readonly devDependencies?: Readonly<Record<string, string>>;
}

const STARTER = join(PACKAGE_ROOT, "examples/starter");
const TARBALL = `kindling-${VERSION}.tgz`;
const TOOLS = ["@types/node", "typescript"];

const jsonText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

async function manifestIn(folder: string): Promise<Manifest> {
  const path = join(folder, "package.json");
  try {
    return { ...JSON.parse(await readFile(path, "utf8")) };
  } catch (error) {
    throw new KindlingError("INVALID_CONFIG_FILE", `Cannot read ${path}: ${messageOf(error)}`);
  }
}

/** From a copy without scripts: some releases of npm build whatever they pack, and an installed package has no source. */
async function packed(own: Manifest): Promise<Buffer> {
  const cwd = await mkdtemp(join(tmpdir(), "kindling-"));
  try {
    for (const name of ["README.md", "LICENSE", ...(own.files ?? []).filter((pattern) => !pattern.startsWith("!"))])
      await cp(join(PACKAGE_ROOT, name), join(cwd, name), { recursive: true });
    await writeFile(join(cwd, "package.json"), jsonText({ ...own, scripts: undefined }));
    await promisify(execFile)("npm", ["pack", "--loglevel=error", "--pack-destination=."], { cwd });
    return await readFile(join(cwd, TARBALL));
  } catch (error) {
    const cause = codeOf(error) === "ENOENT" && /^spawn/.test(messageOf(error)) ? "npm is not on the PATH" : error;
    throw new KindlingError("INIT_FAILED", `Cannot pack Kindling for the project: ${messageOf(cause).trim()}`);
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}

function starterManifest(folder: string, { devDependencies = {} }: Manifest): string {
  return jsonText({
    name:
      basename(folder)
        .toLowerCase()
        .replace(/[^a-z\d]+/g, "-")
        .replace(/^-|-$/g, "") || "jobs",
    private: true,
    type: "module",
    scripts: { start: "kindling run job.yaml", report: "kindling run report.sql", typecheck: "tsc" },
    dependencies: { kindling: `file:${TARBALL}` },
    devDependencies: Object.fromEntries(TOOLS.map((name) => [name, devDependencies[name]])),
    allowScripts: { esbuild: true },
  });
}

/** For a project that has a package.json already, which is left as it is. */
function stepsBeside(has: (name: string) => boolean): string[] {
  const tools = TOOLS.filter((name) => !has(name));
  const additions = [
    ...(has("kindling") ? [] : [`npm install ./${TARBALL}`]),
    ...(tools.length > 0 ? [`npm install --save-dev ${tools.join(" ")}`] : []),
  ];
  return [...(additions.length > 0 ? additions : ["npm install"]), "node_modules/.bin/kindling run job.yaml"];
}

export async function init(given = "."): Promise<void> {
  const folder = resolve(given);
  const own = await manifestIn(PACKAGE_ROOT);
  if (folder === PACKAGE_ROOT)
    throw new KindlingError(
      "INVALID_PATH",
      'This is Kindling\'s own folder. Name another, as in "kindling init ~/jobs".',
    );
  const cannotWrite = (error: unknown): never => {
    throw new KindlingError("INVALID_PATH", `Cannot make a project in ${folder}: ${messageOf(error)}`);
  };
  await mkdir(folder, { recursive: true }).catch(cannotWrite);
  const exists = (name: string): boolean => Boolean(lstatSync(join(folder, name), { throwIfNoEntry: false }));
  const found = exists("package.json") ? await manifestIn(folder) : undefined;
  const has = (name: string): boolean => name in { ...found?.dependencies, ...found?.devDependencies };

  const makers = new Map<string, () => Promise<Buffer> | string>();
  for (const name of ["job.ts", "job.yaml", "orders.csv", "report.sql", "tsconfig.json"])
    makers.set(name, () => readFile(join(STARTER, name)));
  makers.set(".gitignore", () => "node_modules/\n");
  if (!has("kindling")) makers.set(TARBALL, () => packed(own));
  makers.set("package.json", () => starterManifest(folder, own));

  const { kept = [], made = [] } = Object.groupBy(makers.keys(), (name) => (exists(name) ? "kept" : "made"));
  const contents = await Promise.all(made.map(async (name) => [name, (await makers.get(name)?.()) ?? ""] as const));
  for (const [name, content] of contents)
    await writeFile(join(folder, name), content, { flag: "wx" }).catch(cannotWrite);

  print({ folder, made, kept }, () =>
    [...made.map((name) => `made  ${join(given, name)}`), ...kept.map((name) => `kept  ${join(given, name)}`)].join(
      "\n",
    ),
  );
  const steps = [
    ...(folder === process.cwd() ? [] : [`cd ${shellWord(given)}`]),
    ...(found ? stepsBeside(has) : ["npm install", "npm start"]),
  ];
  console.error(`\nTo run it:\n\n${steps.map((step) => `  ${step}\n`).join("")}`);
}
