import { portable } from "../engine/closures/portable.ts";

const made = new Map<number, unknown>();
let declared = 0;

const getter = portable("rdd.executorLocal", (id: number, make: () => unknown) => (): unknown => {
  if (!made.has(id)) {
    const value = make();
    made.set(id, value);
    // A connection that failed is tried again by the next task.
    if (value instanceof Promise) value.catch(() => made.delete(id));
  }
  return made.get(id);
});

export const executorLocal = <T>(make: () => T): (() => T) => getter(declared++, make) as () => T;
