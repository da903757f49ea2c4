import { useLayoutEffect, useState } from "preact/hooks";

/** A value that lives outside the components, and tells those that show it when it changes. */
export class Store<T> {
  #value: T;
  readonly #listeners = new Set<() => void>();

  constructor(value: T) {
    this.#value = value;
  }

  get value(): T {
    return this.#value;
  }

  set(value: T): void {
    if (value === this.#value) return;
    this.#value = value;
    for (const listener of [...this.#listeners]) listener();
  }

  /** Returns the function that ends the listening. */
  listen(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }
}

export function useStore<T>(store: Store<T>): T {
  const [, setShown] = useState(store.value);
  useLayoutEffect(() => {
    setShown(store.value);
    return store.listen(() => setShown(store.value));
  }, [store]);
  return store.value;
}
