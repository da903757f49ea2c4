import { excerpt, fail } from "../../common/errors.ts";
import type { ParsedRegex } from "./parser.ts";

/** Texts, and the numbers of groups. */
export type Replacement = readonly (string | number)[];

/** Parses a replacement as Java's `Matcher.appendReplacement` does: `$1` and `${name}` are groups, and a backslash quotes. */
export function parseReplacement(template: string, { groupCount, groupNames }: ParsedRegex): Replacement {
  const pieces = template.matchAll(/([^\\$]+)|\\(.?)|\$(?:(\d+)|\{(\w+)\})?/gs);
  return [...pieces].flatMap(([all, plain, quoted, digits = "", name = ""]): Replacement => {
    const known = plain ?? (quoted || groupNames.get(name));
    if (known !== undefined) return [known];
    // Digits belong to the number only as long as that group exists.
    let { length } = digits;
    while (length > 0 && Number(digits.slice(0, length)) > groupCount) length--;
    if (length === 0)
      fail("INVALID_REGEXP_REPLACE", `The replacement ${excerpt(template)} has ${all}, which names no group.`);
    return [Number(digits.slice(0, length)), digits.slice(length)];
  });
}
