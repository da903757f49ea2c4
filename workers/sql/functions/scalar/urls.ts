import { attempt, excerpt, fail } from "../../common/errors.ts";
import { lastOf } from "../../time/pattern.ts";
import * as T from "../../types/data-type.ts";
import { exactly, type FunctionTable, fn, macro, typed } from "../core/definition.ts";
import { nullable } from "../core/nullability.ts";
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

export const URLS: FunctionTable = {
  parse_url: nullable(typed(URL_PARAMS, S, urlParser, { least: 2, isLenient: true })),
  try_parse_url: macro(URL_PARAMS, (args, site) => site.tryCall("parse_url", ...args), { least: 2 }),
  url_encode: nullable(fn([S], S, (text: string) => new URLSearchParams({ "": text }).toString().slice(1))),
  url_decode: nullable(fn([S], S, decodeUrl)),
  try_url_decode: nullable(fn([S], S, (text: string) => attempt(() => decodeUrl(text)) ?? null)),
};
