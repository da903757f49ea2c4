/**
 * Decides how much of a source the next batch may take, so that it lasts no longer than it should.
 *
 * A batch takes a fixed time plus some for each record. Where the fixed part alone is near the target, smaller batches
 * would only fall further behind, so the target gives way until at least half of a batch is work on records.
 */
export class Throttle {
  most: number;
  readonly #targetMs: number;
  #fixedMs = 0;
  #last: { readonly size: number; readonly durationMs: number } | undefined;

  constructor(targetMs: number, first = Infinity) {
    this.#targetMs = targetMs;
    this.most = first;
  }

  observe(size: number, durationMs: number): void {
    if (size === 0) return;
    const last = this.#last;
    this.#last = { size, durationMs };
    if (last && Math.max(size, last.size) >= 1.5 * Math.min(size, last.size)) {
      const perRecordMs = Math.max(0, (durationMs - last.durationMs) / (size - last.size));
      this.#fixedMs = Math.max(0, Math.min(last.durationMs, durationMs - perRecordMs * size));
    }
    this.#fixedMs = Math.min(this.#fixedMs, durationMs);
    const budgetMs = Math.max(this.#targetMs - this.#fixedMs, this.#fixedMs);
    const factor = budgetMs / Math.max(durationMs - this.#fixedMs, budgetMs / 4);
    const fitting = Math.ceil(size * Math.max(0.1, factor));
    // A small batch that finished in time is no reason to lower the limit.
    this.most = factor < 1 ? fitting : Math.max(this.most, fitting);
  }
}
