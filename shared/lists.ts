/** Adds the item to the list's end, and returns it. */
export function appended<T, Item extends T>(list: T[], item: Item): Item {
  list.push(item);
  return item;
}

/** A list of names as it is easiest to write: with white space between them. */
export const namesIn = (text: string): string[] => text.trim().split(/\s+/);

/** Parts the items that pass the test from those that do not. */
export function splitBy<T>(items: readonly T[], test: (item: T) => boolean): readonly [yes: T[], no: T[]] {
  const { yes = [], no = [] } = Object.groupBy(items, (item) => (test(item) ? "yes" : "no"));
  return [yes, no];
}
