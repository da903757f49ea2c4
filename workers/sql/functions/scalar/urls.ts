import { attempt, excerpt, fail } from "../../common/errors.ts";
import { lastOf } from "../../time/pattern.ts";
import * as T from "../../types/data-type.ts";
import { exactly, type FunctionTable, fn, macro, typed } from "../core/definition.ts";
import { nullable } from "../core/nullability.ts";
import { provided } from "../core/templates.ts";
import { readUri } from "../formats/uri.ts";
import { regexOf } from "../regex/java-regex.ts";

const S = T.STRING;
const URL_PARAMS = [S, S, S].map(exactly);

function urlParser(): (url: string, part: string, key?: string) => string | null {
  // Spark puts the key into a pattern as it is.
  const pairOf = lastOf((key) => regexOf(`(&|^)${key}=([^&]*)`));
  return (url, part, key) => {
    if (key !== undefined && part !== "QUERY") return null;
    const uri =
      readUri(url) ?? fail("INVALID_URL", `${excerpt(url)} is not a URL. Use try_parse_url to get NULL instead.`);
    const text = Object.hasOwn(uri, part) ? uri[part] : undefined;
    return (key === undefined || text === undefined ? text : pairOf(key).find(text)?.[2]) ?? null;
  };
}

function decodeUrl(text: string): string {
  if (/%(?![\da-f]{2})/i.test(text))
    fail("CANNOT_DECODE_URL", `${excerpt(text)} has a % without two hexadecimal digits.`);
  return text.replaceAll("+", " ").replace(/(%..)+/g, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}

/** DuckDB decodes the escapes of ASCII, which cannot be malformed UTF-8. It does not take a plus for a space. */
const DECODE_SQL = provided(
  "NOT regexp_matches($0, '%(?:[^0-7]|.[^0-9a-fA-F]|.?\\z)')",
  "url_decode(CASE WHEN contains($0, '+') THEN replace($0, '+', ' ') ELSE $0 END)",
);
/** Java keeps an asterisk and escapes a tilde, and DuckDB does the opposite. */
const ENCODE_SQL = provided("NOT (contains($0, '*') OR contains($0, '~'))", "replace(url_encode($0), '%20', '+')");

export const URLS: FunctionTable = {
  parse_url: nullable(typed(URL_PARAMS, S, urlParser, { least: 2, isLenient: true })),
  try_parse_url: macro(URL_PARAMS, (args, site) => site.tryCall("parse_url", ...args), { least: 2 }),
  url_encode: nullable(
    fn([S], S, (text: string) => new URLSearchParams({ "": text }).toString().slice(1), { sql: ENCODE_SQL }),
  ),
  url_decode: nullable(fn([S], S, decodeUrl, { sql: DECODE_SQL })),
  try_url_decode: nullable(fn([S], S, (text: string) => attempt(() => decodeUrl(text)) ?? null, { sql: DECODE_SQL })),
};
