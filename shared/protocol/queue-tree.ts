export const ROOT_QUEUE = "root";
export const DEFAULT_QUEUE = "default";

/** YARN's `root.etl` and plain `etl` are one queue. */
export const canonicalQueue = (name: string): string => name.replace(/^(root\.)+/, "");

export function parentQueue(name: string): string | undefined {
  if (name === ROOT_QUEUE) return undefined;
  return name.includes(".") ? name.slice(0, name.lastIndexOf(".")) : ROOT_QUEUE;
}

/** The queue and every queue above it, ending with the root. */
export function queuePath(name: string): string[] {
  const parent = parentQueue(name);
  return parent === undefined ? [name] : [name, ...queuePath(parent)];
}
