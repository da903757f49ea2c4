import { attempt, excerpt, fail } from "../../errors.ts";
import * as T from "../../types/data-type.ts";
import { fn, type Table } from "../definition.ts";

const S = T.STRING;
const URI = /^(?:([a-z][a-z\d+.-]*):)?(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#([^#]*))?$/i;
const HOST = /^(?:([^@]*)@)?([a-z\d][a-z\d.-]*|\[[\da-f:.]+\])(?::\d*)?$/i;

/** As `java.net.URI` reads it, which unlike a browser changes nothing and forgives nothing. */
function parseUrl(url: string, part: string, key?: string): string | null {
  const [all, scheme, authority, path, query, fragment] =
    (!/[\s"<>\\^`{|}\p{Cc}]|%(?![\da-f]{2})|^[^/?#a-z][^/?#]*:/iu.test(url) && URI.exec(url)) || [];
  if (all === undefined) fail("INVALID_URL", `${excerpt(url)} is not a URL. Use try_parse_url to get NULL instead.`);
  if (key !== undefined)
    return part === "QUERY"
      ? (query
          ?.split("&")
          .find((pair) => pair.startsWith(`${key}=`))
          ?.slice(key.length + 1) ?? null)
      : null;
  const [, user, host] = HOST.exec(authority ?? "") ?? [];
  const isOpaque = scheme !== undefined && authority === undefined && !path?.startsWith("/");
  const located = isOpaque ? {} : { PATH: path, QUERY: query, FILE: query === undefined ? path : `${path}?${query}` };
  const parts = new Map(
    Object.entries({
      PROTOCOL: scheme,
      HOST: host,
      USERINFO: user,
      AUTHORITY: authority || undefined,
      REF: fragment,
      ...located,
    }),
  );
  return parts.get(part) ?? null;
}

function decodeUrl(text: string): string {
  if (/%(?![\da-f]{2})/i.test(text))
    fail("CANNOT_DECODE_URL", `${excerpt(text)} has a % without two hexadecimal digits.`);
  return text.replaceAll("+", " ").replace(/(%..)+/g, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}

export const URLS: Table = {
  parse_url: fn([S, S, S], S, parseUrl, { least: 2, isLenient: true }),
  try_parse_url: fn([S, S, S], S, (...args: Parameters<typeof parseUrl>) => attempt(() => parseUrl(...args)) ?? null, {
    least: 2,
  }),
  url_encode: fn([S], S, (text: string) => new URLSearchParams({ "": text }).toString().slice(1)),
  url_decode: fn([S], S, decodeUrl),
  try_url_decode: fn([S], S, (text: string) => attempt(() => decodeUrl(text)) ?? null),
};
