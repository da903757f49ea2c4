/** Changes to a script that keep each of its lines, and its source map, true. */
import { decodedMappings, encodedMap, type SourceMapSegment, TraceMap } from "@jridgewell/trace-mapping";
import type { Bundle } from "../../program/bundle.ts";

/** Puts `text`, which has no line break, in the place of what lies between two offsets. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  text: string;
}

const lineStartsOf = (code: string): number[] => [0, ...code.matchAll(/\n/g).map(({ index }) => index + 1)];

/** The edits must be in the order of the text, and not overlap. */
export function edited(bundle: Bundle, edits: readonly Edit[]): Bundle {
  /** For each edit, how far what follows it has moved. */
  const shifts: number[] = [];
  let [code, from] = ["", 0];
  for (const { start, end, text } of edits) {
    code += bundle.code.slice(from, start) + text + bundle.code.slice(start, end).replace(/[^\n]/g, "");
    shifts.push(code.length - end);
    from = end;
  }
  code += bundle.code.slice(from);

  const [oldStarts, newStarts] = [lineStartsOf(bundle.code), lineStartsOf(code)];
  const map = new TraceMap(bundle.sourceMap);
  let passed = 0;
  const mappings = decodedMappings(map).map((segments, line) =>
    segments.map(([column, ...rest]) => {
      const offset = (oldStarts[line] as number) + column;
      while ((edits[passed]?.end ?? Infinity) <= offset) passed++;
      // A place inside replaced text moves to the start of what replaces it.
      const moved = Math.min(offset, edits[passed]?.start ?? offset) + (shifts[passed - 1] ?? 0);
      return [Math.max(0, moved - (newStarts[line] as number)), ...rest] as SourceMapSegment;
    }),
  );
  const { names, sources, sourcesContent } = map;
  const sourceMap = encodedMap(new TraceMap({ version: 3, names, sources, sourcesContent, mappings }));
  return { ...bundle, code, sourceMap: JSON.stringify(sourceMap) };
}
