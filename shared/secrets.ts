export const REDACTED = "*********(redacted)";

/** Without the passwords of URLs. Whatever goes into a log, an error or a plan passes through here. */
export const redacted = (text: string): string =>
  text
    .replace(/([?&;]\w{0,20}password=)[^&;\s'"]+/gi, `$1${REDACTED}`)
    .replace(/(:\/\/[^\s/:@]{1,200}:)[^\s/]{1,500}@/g, `$1${REDACTED}@`);

/** A copy of JSON-like data with each string changed. `change` also gets the string's key. */
export function mapStrings<T>(data: T, change: (text: string, key: string) => string, key = ""): T {
  if (typeof data === "string") return change(data, key) as T;
  if (Array.isArray(data)) return data.map((item: unknown) => mapStrings(item, change, key)) as T;
  if (typeof data !== "object" || data === null) return data;
  return Object.fromEntries(Object.entries(data).map(([name, item]) => [name, mapStrings(item, change, name)])) as T;
}
