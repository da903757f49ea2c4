/** The view is the URL's hash, with its filters, tab and selection, so that every view is a link. */
import { Store, useStore } from "./store.ts";

export type Query = Readonly<Record<string, string | number | undefined>>;

export interface Route {
  readonly parts: readonly string[];
  readonly query: Readonly<Record<string, string | undefined>>;
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

function routeOf(hash: string): Route {
  const [, path = "", search] = /^#?([^?]*)\??(.*)$/s.exec(hash) ?? [];
  return {
    parts: path.split("/").filter(Boolean).map(decoded),
    query: Object.fromEntries(new URLSearchParams(search)),
  };
}

const route = new Store(routeOf(location.hash));
addEventListener("hashchange", () => route.set(routeOf(location.hash)));

export const useRoute = (): Route => useStore(route);

export function href(parts: readonly (string | number)[], query: Query = {}): string {
  const given = Object.entries(query).flatMap(([name, value = ""]) => (value === "" ? [] : [[name, String(value)]]));
  return `#/${parts.map(encodeURIComponent).join("/")}${given.length > 0 ? `?${new URLSearchParams(given)}` : ""}`;
}

/** This view, with some of its query changed. */
export const hrefWith = (changes: Query): string => href(route.value.parts, { ...route.value.query, ...changes });

export function go(target: string): void {
  location.hash = target;
}

/** For what changes with every key: it adds no entry to the history. */
export function amend(changes: Query): void {
  const target = hrefWith(changes);
  route.set(routeOf(target));
  try {
    history.replaceState(null, "", target);
  } catch {
    // Browsers limit how often this is called. The next change brings the address up to date.
  }
}

/** A whole number from a URL, which anyone may have typed. */
export const numberIn = (text: string | undefined): number | undefined =>
  /^\d{1,9}$/.test(text ?? "") ? Number(text) : undefined;
