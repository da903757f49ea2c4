/** Runs a program's top level in this process. A process loads one program in its life. */
import { createRequire, isBuiltin } from "node:module";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { runInThisContext } from "node:vm";
import { KindlingError } from "../../../shared/errors.ts";
import { OPERATOR_HOOKS } from "./overloading.ts";
import { Positions } from "./positions.ts";
import { BANNER, HOOK, type Insertion, type Program, SCRIPT_NAME } from "./program.ts";
import { Tags } from "./tags.ts";

export interface LoadOptions {
  /** Only a driver needs to know each function's captured variables; an executor runs the code as it was compiled. */
  readonly tagged: boolean;
  readonly debuggable?: boolean;
  readonly cwd: string;
}

/** `evaluate` is a direct eval at the script's top level: the one way to reach its variables without rewriting them. */
const HEADER = `(async function(${HOOK},require){"use strict";${HOOK}.evaluate=function(){return eval(arguments[0])};`;

let requireOwn: (name: string) => unknown = createRequire(import.meta.url);
let current: LoadedProgram | undefined;

/** A program must get the copy of Kindling's modules that runs it, which need not be the one that the package exports. */
export function provideEntryPoints(load: (name: string) => unknown): void {
  requireOwn = load;
}

function withInsertions(code: string, insertions: readonly Insertion[]): string {
  const pieces = insertions.map(([offset, text], place) => code.slice(insertions[place - 1]?.[0] ?? 0, offset) + text);
  return pieces.join("") + code.slice(insertions.at(-1)?.[0] ?? 0);
}

export class LoadedProgram {
  readonly program: Program;
  readonly positions: Positions;
  readonly tags: Tags;
  /** The modules of Node's and Kindling's that it has imported. */
  readonly provided = new Map<string, unknown>();
  /** What each of the user's top-level variables held when the top level had run. */
  readonly initial = new Map<string, unknown>();
  readonly #hook: { evaluate?: (code: string) => unknown; exports?: Record<string, unknown> } = {};

  private constructor(program: Program, insertions: readonly Insertion[]) {
    this.program = program;
    this.positions = new Positions(program, insertions);
    this.tags = new Tags(program.functions);
  }

  static async load(program: Program, { tagged, debuggable, cwd }: LoadOptions): Promise<LoadedProgram> {
    const insertions = tagged ? program.insertions : [];
    const loaded = new LoadedProgram(program, insertions);
    current = loaded;
    const format = Error.prepareStackTrace;
    Error.prepareStackTrace = (error, frames) => loaded.positions.translate(format(error, frames));
    const urlOf = (name: string): string => pathToFileURL(resolve(cwd, name)).href;
    const body = withInsertions(program.code, insertions).slice(BANNER.length);
    const script = `${HEADER}${body}\n})\n${debuggable ? loaded.positions.sourceMapComment(urlOf) : ""}`;
    const run = runInThisContext(script, { filename: SCRIPT_NAME }) as (
      hook: object,
      require: unknown,
    ) => Promise<void>;
    const { tag, tagMethods } = loaded.tags;
    const require = (name: string): unknown => loaded.require(name);
    const hook = Object.assign(loaded.#hook, OPERATOR_HOOKS, { tag, tagMethods, require });
    await run(hook, createRequire(join(cwd, "program.js")));
    const values = loaded.evaluate(`[${program.variables.join()}]`) as unknown[];
    for (const [place, name] of program.variables.entries()) loaded.initial.set(name, values[place]);
    return loaded;
  }

  get exports(): Readonly<Record<string, unknown>> {
    return this.#hook.exports ?? {};
  }

  evaluate(code: string): unknown {
    return this.#hook.evaluate?.(code);
  }

  require(name: string): unknown {
    if (!this.provided.has(name))
      this.provided.set(name, isBuiltin(name) ? process.getBuiltinModule(name) : requireOwn(name));
    return this.provided.get(name);
  }
}

export const programIfLoaded = (): LoadedProgram | undefined => current;

export function loadedProgram(): LoadedProgram {
  if (current) return current;
  throw new KindlingError(
    "NO_ACTIVE_APP",
    'This works only inside a program that Kindling runs: try "kindling run FILE".',
  );
}

/** The `file:line` of the user's code that is calling. */
export function callSite(): string {
  return current?.positions.ownFrames(new Error().stack ?? "")[0]?.place ?? "an unknown line";
}
