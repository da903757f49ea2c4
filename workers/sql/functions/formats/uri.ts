/** Parses a URI as `java.net.URI` does. Unlike a browser, that class normalizes nothing and tolerates no mistake. */

/** Java also takes any character past ASCII that is no space or control. */
const run = (marks: string): string => `(?:[\\w.!~*'()${marks}-]|%[\\da-f]{2}|[^\\0-\\x9f\\p{Z}])*`;
const ANY = new RegExp(`^${run(";/?:@&=+$,[\\]")}$`, "iu");
const PATH = new RegExp(`^${run(";/:@&=+$,")}$`, "iu");
const REGISTRY = new RegExp(`^${run(";:@&=+$,")}$`, "iu");

const LABEL_END = "(?:[a-z\\d-]*[a-z\\d])?";
const OCTET = "0*(?:25[0-5]|2[0-4]\\d|1?\\d?\\d)";
const HOST = `\\[[\\da-f.]*:[\\da-f:.]+(?:%\\w+)?\\]|(?:${OCTET}\\.){3}${OCTET}|(?:(?:[a-z\\d]${LABEL_END}\\.)+[a-z]|[a-z\\d])${LABEL_END}\\.?`;
const SERVER = new RegExp(`^(?:(${run(";:&=+$,")})@)?(${HOST})(?::(\\d*))?$`, "iu");
const PARTS = /^(?:([^:/?#]*):)?((?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?)(?:#(.*))?$/s;

/** Most URLs have only a scheme, a host's name, and a path and a query in plain ASCII. One match takes those apart. */
const USUAL =
  /^([a-z]+):\/\/((?:[a-z\d]+(?:-[a-z\d]+)*\.)+[a-z]+)((?:\/[\w.~/-]*)?)(?:\?((?:[\w.~=&+,-]|%[\da-fA-F]{2})*))?$/;

export type Uri = Readonly<Record<string, string | undefined>>;

/** Returns the URI's parts under the names that `parse_url` uses, or `undefined` if the text is not a URI. */
export function readUri(text: string): Uri | undefined {
  const usual = USUAL.exec(text);
  if (usual) {
    const [, PROTOCOL, HOST, PATH, QUERY] = usual;
    return { PROTOCOL, AUTHORITY: HOST, HOST, PATH, QUERY, FILE: QUERY === undefined ? PATH : `${PATH}?${QUERY}` };
  }
  const [, PROTOCOL, body = "", authority, path = "", QUERY, REF] = PARTS.exec(text) ?? [];
  if (!/^[a-z][a-z\d+.-]*$/i.test(PROTOCOL ?? "none") || !ANY.test(REF ?? "")) return undefined;
  const isOpaque = PROTOCOL !== undefined && !body.startsWith("/");
  if (isOpaque) return body !== "" && ANY.test(body) ? { PROTOCOL, REF } : undefined;
  const [, user, host, port] = SERVER.exec(authority ?? "") ?? [];
  const server = host !== undefined && Number(port ?? 0) < 2 ** 31 ? { USERINFO: user, HOST: host } : undefined;
  const endsEarly = body === "//" && REF === undefined;
  if (endsEarly || !PATH.test(path) || !ANY.test(QUERY ?? "") || !(server || REGISTRY.test(authority ?? "")))
    return undefined;
  const FILE = QUERY === undefined ? path : `${path}?${QUERY}`;
  return { PROTOCOL, AUTHORITY: authority || undefined, ...server, PATH: path, QUERY, FILE, REF };
}
