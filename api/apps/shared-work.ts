/**
 * Lets callers who want the same thing at once share one run of it. Nobody gets the outcome of a run that began before
 * they asked: whoever comes during one shares the next.
 */
export class SharedWork<Value> {
  readonly #latest = new Map<string, { readonly value: Promise<Value>; hasBegun: boolean }>();

  run(key: string, work: () => Promise<Value>): Promise<Value> {
    const last = this.#latest.get(key);
    if (last && !last.hasBegun) return last.value;
    const begin = (): Promise<Value> => {
      next.hasBegun = true;
      return work().finally(() => this.#latest.get(key) === next && this.#latest.delete(key));
    };
    const next = { value: (last?.value ?? Promise.resolve()).then(begin, begin), hasBegun: false };
    this.#latest.set(key, next);
    return next.value;
  }
}
