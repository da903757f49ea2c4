/** The paths of `get_json_object`. */
import { isOfKind, type Json } from "./json-syntax.ts";
import { copiedJsonString, jsonString, rewriteJson } from "./json-text.ts";

/** A key, an index, or `undefined` for every element. */
export type Step = string | number | undefined;

/** Spark skips white space before a name or an index. It parses `.*` and `['*']`, but finds nothing for them. */
const STEP =
  /\.(?!\*)[ \t-\r]*([^.[ \t-\r][^.[]*)|[ \t-\r]*\['(?!\*')[ \t-\r]*([^' \t-\r][^']*)'\]|\[(?:[ \t-\r]*(\d+)|\*)\]/gy;

export function pathOf(text: string): Step[] | undefined {
  const steps = [...text.slice(1).matchAll(STEP)];
  const rest = text.slice(steps.reduce((length, [step]) => length + step.length, 1));
  if (!text.startsWith("$") || /[^ \t-\r]/.test(rest)) return undefined;
  return steps.map(([, dotted, bracketed, index]) => dotted ?? bracketed ?? (index ? Number(index) : undefined));
}

/**
 * How a match is written: `raw` drops a string's quotes, `quoted` is JSON, and `flat` writes an array as its elements.
 */
type Style = "raw" | "quoted" | "flat";

/** The values of one array, or of the result. Some are written without a match, such as the `[]` of a wildcard. */
interface Output {
  readonly values: string[];
  readonly stringOf: (text: string) => string;
}

const startsWithWildcard = (path: readonly Step[]): boolean => path.length > 0 && path[0] === undefined;

const matchesIn = (items: readonly Json[], path: readonly Step[], style: Style, output: Output): number =>
  items.filter((item) => follow(item, path, style, output)).length;

function followAll(items: readonly Json[], rest: readonly Step[], style: Style, output: Output): boolean {
  const isDouble = startsWithWildcard(rest);
  const values: string[] = [];
  if (isDouble || style === "quoted") {
    const count = matchesIn(items, rest.slice(isDouble ? 1 : 0), isDouble ? "flat" : "quoted", { ...output, values });
    output.values.push(`[${values}]`);
    return count > 0;
  }
  const count = matchesIn(items, rest, style === "raw" ? "quoted" : "flat", { values, stringOf: jsonString });
  // One match alone is not put into an array.
  if (count > 0) output.values.push(count === 1 ? values.join() : `[${values}]`);
  return count > 0;
}

/** Writes what the path leads to, and says whether there is anything. */
function follow(json: Json, path: readonly Step[], style: Style, output: Output): boolean {
  if (path.length === 0) {
    if (style === "flat" && isOfKind(json, "array")) return matchesIn(json.items, path, style, output) > 0;
    output.values.push(style === "raw" && typeof json === "string" ? json : rewriteJson(json, output.stringOf));
    return true;
  }
  const [step, ...rest] = path;
  if (typeof step === "string") {
    // If a key is repeated, the first occurrence under which the rest of the path matches counts.
    const entries = isOfKind(json, "object") ? json.entries : [];
    return entries.some(([key, value]) => key === step && value !== null && follow(value, rest, style, output));
  }
  if (!isOfKind(json, "array")) return false;
  if (step === undefined) return followAll(json.items, rest, style, output);
  const item = json.items[step];
  return item !== undefined && follow(item, rest, startsWithWildcard(rest) ? "quoted" : style, output);
}

export function textAt(json: Json, path: readonly Step[]): string | null {
  const output: Output = { values: [], stringOf: copiedJsonString };
  return follow(json, path, "raw", output) ? output.values.join(" ") : null;
}
