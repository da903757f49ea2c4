/** A value that `JSON.stringify` writes as exactly these digits; a string on a Node that cannot. */
export const rawNumber: (digits: string) => unknown = Reflect.get(JSON, "rawJSON") ?? String;

function plain(this: unknown, key: string, value: unknown): unknown {
  if (typeof value === "bigint") return rawNumber(String(value));
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Promise) throw new TypeError(`${key ? `"${key}"` : "it"} is a promise: await it`);
  if (value instanceof Map) return value.keys().every(isText) ? Object.fromEntries(value) : [...value];
  if (value instanceof Set) return [...value];
  if (ArrayBuffer.isView(value) && Symbol.iterator in value) return [...(value as Iterable<unknown>)];
  return value;
}

/** A program's decimals are written as text too. */
const isText = (key: unknown): boolean => typeof key === "string" || Object(key)[Symbol.toStringTag] === "Decimal";

/**
 * JSON that drops nothing in silence: a bigint keeps its digits, NaN and the infinities become strings, a set or a
 * typed array becomes an array, and a map an object (string keys) or an array of pairs (any others).
 */
export function stringifyJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, plain, indent) ?? "null";
}

/** Like `JSON.parse`, but an integer that a number cannot hold comes back as a bigint. */
export function parseJson(text: string, wide: (digits: string) => unknown = BigInt): unknown {
  if (!/\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text, (_key, value: unknown, context?: { source?: string }) => {
    const source = context?.source ?? "";
    return typeof value === "number" && /^-?\d{16,}$/.test(source) && String(value) !== source ? wide(source) : value;
  });
}
