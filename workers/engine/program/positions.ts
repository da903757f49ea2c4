/** From places in the script to places in the user's files. */
import {
  decodedMappings,
  encodedMap,
  originalPositionFor,
  type SourceMapSegment,
  TraceMap,
} from "@jridgewell/trace-mapping";
import { type Insertion, type Program, SCRIPT_NAME } from "./program.ts";

export interface Position {
  /** From 1. */
  readonly line: number;
  /** From 0. */
  readonly column: number;
}

const SCRIPT_PLACE = new RegExp(`${SCRIPT_NAME}:(\\d+):(\\d+)`, "g");
const FRAME = /^ +at (?:async )?(.+):(\d+):(\d+)\)?$/gm;

export class Positions {
  readonly #program: Program;
  /** What was added to the script that runs in this process. */
  readonly #insertions: readonly Insertion[];
  #lineStarts: number[] | undefined;
  #plain: TraceMap | undefined;
  #running: TraceMap | undefined;

  constructor(program: Program, insertions: readonly Insertion[]) {
    this.#program = program;
    this.#insertions = insertions;
  }

  at(offset: number): Position {
    this.#lineStarts ??= [0, ...this.#program.code.matchAll(/\n/g).map(({ index }) => index + 1)];
    let low = 0;
    let high = this.#lineStarts.length;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((this.#lineStarts[middle] as number) <= offset) low = middle;
      else high = middle;
    }
    return { line: low + 1, column: offset - (this.#lineStarts[low] as number) };
  }

  /** The `file:line` of an offset, and the name written there if bundling has changed it. */
  sourceAt(offset: number): { readonly place: string; readonly name: string | undefined } {
    const { source, line, name } = originalPositionFor(this.#plainMap(), this.at(offset));
    return { place: `${this.#nameOf(source)}:${line}`, name: name ?? undefined };
  }

  /** A stack trace with the script's places turned into the files'. */
  translate(stack: string): string {
    return stack.replace(SCRIPT_PLACE, (place, line: string, column: string) => {
      const found = originalPositionFor(this.#runningMap(), { line: Number(line), column: Number(column) - 1 });
      return found.source === null ? place : `${this.#nameOf(found.source)}:${found.line}:${found.column + 1}`;
    });
  }

  /** The frames of a translated stack trace that lie in the user's own files, innermost first. */
  ownFrames(stack: string): { readonly place: string; readonly text: string }[] {
    const own = Object.values(this.#program.ownSources);
    return [...stack.matchAll(FRAME)].flatMap(([, frame = "", line, column]) => {
      const file = own.find((name) => frame === name || frame.endsWith(` (${name}`));
      if (file === undefined) return [];
      const name = frame.slice(0, -` (${file}`.length).replace(/^eval$/, "");
      const exact = `${file}:${line}:${column}`;
      return { place: `${file}:${line}`, text: name ? `at ${name} (${exact})` : `at ${exact}` };
    });
  }

  /** The comment that leads a debugger from the running script to the files. */
  sourceMapComment(urlOf: (name: string) => string): string {
    const map = encodedMap(this.#runningMap());
    const sources = map.sources.map((source) => urlOf(this.#nameOf(source)));
    const url = `data:application/json;base64,${Buffer.from(JSON.stringify({ ...map, sources })).toString("base64")}`;
    // In two parts, or tools would take it for this file's own comment.
    return ["//# sourceMappingURL", url].join("=");
  }

  /** Look-ups give a source as if it were a URL, which changes a name such as `given:../../a.ts`. */
  #nameOf(resolved: string | null): string {
    const { sources, resolvedSources } = this.#plainMap();
    const source = sources[resolvedSources.indexOf(resolved ?? "")] ?? resolved ?? "";
    return this.#program.ownSources[source] ?? source;
  }

  #plainMap(): TraceMap {
    this.#plain ??= new TraceMap(this.#program.sourceMap);
    return this.#plain;
  }

  #runningMap(): TraceMap {
    if (this.#running) return this.#running;
    const plain = this.#plainMap();
    const mappings = [...decodedMappings(plain)];
    const placed = this.#insertions.map(([offset, { length }]) => ({ ...this.at(offset), length }));
    for (const [line, added] of Map.groupBy(placed, (insertion) => insertion.line - 1)) {
      let [next, shift] = [0, 0];
      mappings[line] = (mappings[line] ?? []).map(([column, ...rest]) => {
        for (; (added[next]?.column ?? Infinity) <= column; next++) shift += added[next]?.length ?? 0;
        return [column + shift, ...rest] as SourceMapSegment;
      });
    }
    this.#running = new TraceMap({ version: 3, names: plain.names, sources: plain.sources, mappings });
    return this.#running;
  }
}
