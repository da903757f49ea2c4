/** What the browser keeps for the console. Where storage is full or forbidden, it merely keeps nothing. */
type Place = "localStorage" | "sessionStorage";

/** Platforms behind one proxy share an origin, and must not share a token. */
const keyOf = (name: string): string => `kindling:${location.pathname}:${name}`;

export function recall(place: Place, name: string): string | undefined {
  try {
    return window[place].getItem(keyOf(name)) ?? undefined;
  } catch {
    return undefined;
  }
}

export function remember(place: Place, name: string, value: string | undefined): void {
  try {
    if (value === undefined) window[place].removeItem(keyOf(name));
    else window[place].setItem(keyOf(name), value);
  } catch {}
}
