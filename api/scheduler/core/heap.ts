/** A priority queue whose items know their place in it, so that any of them can move or leave in O(log n). */
export class Heap<T extends { heapIndex: number }> {
  readonly #items: T[] = [];
  readonly #precedes: (a: T, b: T) => boolean;

  constructor(precedes: (a: T, b: T) => boolean) {
    this.#precedes = precedes;
  }

  get first(): T | undefined {
    return this.#items[0];
  }

  /** Adds the item, or moves it after its rank has changed. */
  place(item: T): void {
    if (item.heapIndex < 0) item.heapIndex = this.#items.push(item) - 1;
    this.#sift(item, item.heapIndex);
  }

  remove(item: T): void {
    const last = this.#items.pop() as T;
    if (last !== item) this.#sift(last, item.heapIndex);
    item.heapIndex = -1;
  }

  /** Call when the order itself has changed. */
  reorder(): void {
    for (const item of this.#items.splice(0)) {
      item.heapIndex = -1;
      this.place(item);
    }
  }

  #sift(item: T, from: number): void {
    const items = this.#items;
    let index = from;
    for (;;) {
      let next = (index - 1) >> 1;
      if (index === 0 || !this.#precedes(item, items[next] as T)) {
        next = 2 * index + 1;
        if (next + 1 < items.length && this.#precedes(items[next + 1] as T, items[next] as T)) next++;
        if (next >= items.length || !this.#precedes(items[next] as T, item)) break;
      }
      const displaced = items[next] as T;
      items[index] = displaced;
      displaced.heapIndex = index;
      index = next;
    }
    items[index] = item;
    item.heapIndex = index;
  }
}
