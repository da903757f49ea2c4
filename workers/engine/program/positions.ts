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

const FRAME = new RegExp(`^\\s+at (?:async )?(?:(.*?) \\()?${SCRIPT_NAME}:(\\d+):(\\d+)\\)?$`, "gm");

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
    let [low, high] = [0, this.#lineStarts.length];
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
    return { place: `${this.#program.ownSources[source ?? ""] ?? source}:${line}`, name: name ?? undefined };
  }

  /** The frames of a stack trace that lie in the user's own files, innermost first. */
  ownFrames(stack: string): { readonly place: string; readonly text: string }[] {
    return [...stack.matchAll(FRAME)].flatMap(([, name, line, column]) => {
      const found = originalPositionFor(this.#runningMap(), { line: Number(line), column: Number(column) - 1 });
      const file = this.#program.ownSources[found.source ?? ""];
      if (file === undefined || found.line === null) return [];
      const exact = `${file}:${found.line}:${found.column + 1}`;
      return {
        place: `${file}:${found.line}`,
        text: name && !/^(eval|<anonymous>)$/.test(name) ? `at ${name} (${exact})` : `at ${exact}`,
      };
    });
  }

  /** The comment that leads a debugger from the running script to the files. */
  sourceMapComment(urlOf: (name: string) => string): string {
    const map = encodedMap(this.#runningMap());
    const sources = map.sources.map((source) => urlOf(this.#program.ownSources[source ?? ""] ?? source ?? ""));
    return `//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify({ ...map, sources })).toString("base64")}`;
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
