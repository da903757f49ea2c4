/** Tells the user's own code from that of libraries, which is loaded in every process and never analysed. */
import { type Bundle, WRAPPER } from "./bundle.ts";
import { PROVIDED } from "./resolvers.ts";

/** The inputs that the entry reaches without entering a package. The entry itself may lie inside one. */
export function ownInputs({ inputs }: Bundle): Set<string> {
  const own = new Set(inputs[WRAPPER]?.imports.map(({ path }) => path));
  for (const input of own) {
    for (const { path, original = path, external } of inputs[input]?.imports ?? []) {
      const entersPackage = /(^|[/:])node_modules\//.test(path) && !/^[./]/.test(original);
      if (!external && !entersPackage && !path.startsWith(`${PROVIDED}:`)) own.add(path);
    }
  }
  return own;
}

/** A package's file that imports Kindling handles its values as a program does. */
export const importersOfKindling = ({ inputs }: Bundle): string[] =>
  Object.keys(inputs).filter((input) =>
    inputs[input]?.imports.some(({ path }) => path.startsWith(`${PROVIDED}:kindling`)),
  );

/** The bundle with everything else turned into spaces. esbuild heads each input's code with a comment naming it. */
export function ownCode({ code, inputs }: Bundle, own: ReadonlySet<string>): string {
  const headings = [...code.matchAll(/^\/\/ (.+)$/gm)].filter(([, input = ""]) => Object.hasOwn(inputs, input));
  let kept = "";
  for (const [place, { 1: input = "", index }] of headings.entries()) {
    if (own.has(input)) kept = kept.padEnd(index) + code.slice(index, headings[place + 1]?.index);
  }
  return kept;
}
