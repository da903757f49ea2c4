import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import type { JobSpec, SourceFile } from "../../../shared/protocol/job-spec.ts";
import { decodeText } from "../../../shared/text.ts";
import { bundle, displayName, type ProgramSource, WRAPPER } from "../program/bundle.ts";
import { importersOfKindling, ownCode, ownInputs } from "../program/own-code.ts";
import type { Program } from "../program/program.ts";
import { PROVIDED } from "../program/resolvers.ts";
import { analyse } from "./analyse.ts";
import { comparesIdentity, needsOverloading } from "./operators/needs.ts";
import { withOverloading } from "./operators/overload.ts";

export async function compile(source: ProgramSource): Promise<Program> {
  const plain = await bundle(source);
  const own = ownInputs(plain);
  const bundled = needsOverloading(plain)
    ? withOverloading(plain, new Set([...own, ...importersOfKindling(plain)]))
    : plain;
  const code = ownCode(bundled, own);
  const names = new Map([...own].map((input) => [input, displayName(input, bundled.root)]));
  const { sourcesContent, ...map } = JSON.parse(bundled.sourceMap) as { sources: string[]; sourcesContent: string[] };
  const texts = map.sources.flatMap((input, at) => (names.has(input) ? [[names.get(input), sourcesContent[at]]] : []));
  return {
    code: bundled.code,
    sourceMap: JSON.stringify(map),
    ownSources: Object.fromEntries(names),
    ownTexts: Object.fromEntries(texts),
    comparesIdentity: comparesIdentity(bundled, own, code),
    ...analyse(code),
  };
}

/** A program on this disk and all that it imports, as the part of a spec that lets any worker compile it. */
export async function gatherSources(file: string, cwd: string): Promise<Pick<JobSpec, "file" | "sources">> {
  const { inputs, root } = await bundle({ file, cwd });
  const isFile = (input: string): boolean => input !== WRAPPER && !input.startsWith(`${PROVIDED}:`);
  const read = async ([input, { imports }]: [string, (typeof inputs)[string]]): Promise<[string, SourceFile]> => {
    const found = imports.filter(({ path, external }) => !external && isFile(path));
    const text = decodeText(await readFile(resolve(root, input)), input);
    return [input, { text, imports: Object.fromEntries(found.map(({ original, path }) => [original ?? path, path])) }];
  };
  const sources: [string, SourceFile][] = [];
  for (const entry of Object.entries(inputs)) if (isFile(entry[0])) sources.push(await read(entry));
  return { file: inputs[WRAPPER]?.imports[0]?.path, sources: Object.fromEntries(sources) };
}
