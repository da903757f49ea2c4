/** What an app's queries leave for its later ones: finished shuffles, and a count of the scans of each large input. */

import type { Conf } from "../../../shared/protocol/conf.ts";
import { formatSize, MIB } from "../../../shared/units.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import type { Producer } from "../../engine/driver/producer.ts";
import { scanBytesOf } from "../estimates/estimates.ts";
import type { Scan } from "../plans/plan.ts";
import type { StageContext } from "./context.ts";

const MAX_SHUFFLES_KEPT = 32;
const MAX_INPUTS_COUNTED = 1000;
const SCANS_BEFORE_HINT = 3;
const LARGE_INPUT_BYTES = 256 * MIB;

interface AppHistory {
  /** Finished shuffles by their identities, the most recently used last. */
  readonly shuffles: Map<string, Producer>;
  /** How many actions have scanned each large input, by its identity. */
  readonly scans: Map<string | undefined, number>;
}

const histories = new WeakMap<Driver, AppHistory>();

export class History {
  readonly #conf: Conf;
  readonly #shuffles: AppHistory["shuffles"];
  readonly #scans: AppHistory["scans"];

  constructor({ driver, conf }: StageContext) {
    const history = histories.get(driver) ?? { shuffles: new Map(), scans: new Map() };
    histories.set(driver, history);
    this.#conf = conf;
    this.#shuffles = history.shuffles;
    this.#scans = history.scans;
  }

  get isReusing(): boolean {
    return this.#conf.flag("kindling.sql.reuseShuffles") ?? true;
  }

  find(identity: string): Producer | undefined {
    return this.isReusing ? this.#shuffles.get(identity) : undefined;
  }

  /**
   * Keeps a shuffle, and discards the least recently used beyond the limit. A query that still reads one of those has
   * it computed again.
   */
  keep(identity: string, producer: Producer): void {
    this.#shuffles.delete(identity);
    this.#shuffles.set(identity, producer);
    for (const [oldest, dropped] of [...this.#shuffles].slice(0, -MAX_SHUFFLES_KEPT)) {
      this.#shuffles.delete(oldest);
      dropped.discard();
    }
  }

  /** Counts one action's scans of files, and hints at caching once a large input has been scanned several times. */
  countScans(scans: readonly Scan[]): void {
    const leastBytes = this.#conf.bytes("kindling.sql.rescanHintBytes") ?? LARGE_INPUT_BYTES;
    const large = scans.filter((scan) => scan.limit === undefined && scanBytesOf(scan) >= leastBytes);
    if (this.#scans.size > MAX_INPUTS_COUNTED) this.#scans.clear();
    for (const [identity, scan] of new Map(large.map((one) => [one.table.identity, one]))) {
      const count = (this.#scans.get(identity) ?? 0) + 1;
      this.#scans.set(identity, count);
      if (count !== SCANS_BEFORE_HINT) continue;
      console.warn(
        `${count} actions have each scanned ${scan.table.label}, the last about ${formatSize(scanBytesOf(scan))} of it. ` +
          "If they share the work that follows the scan, call cache() on that DataFrame, or use CACHE TABLE.",
      );
    }
  }
}
