const [SECONDS_PER_DAY, SECONDS_PER_CYCLE] = [86_400, 146_097 * 86_400];
/** Before about the year 1000 no zone changes, and after about 3000 each repeats its last rule. */
export const [EARLIEST_SECOND, LATEST_SECOND] = [-3e10, 3e10];
const MOST_DAYS_KEPT = 100_000;

/** Java's three-letter names, which mean other zones or nothing to ICU. */
const SHORT_IDS: Readonly<Record<string, string>> = Object.fromEntries(
  (
    "ACT=Australia/Darwin AET=Australia/Sydney AGT=America/Argentina/Buenos_Aires ART=Africa/Cairo AST=America/Anchorage " +
    "BET=America/Sao_Paulo BST=Asia/Dhaka CAT=Africa/Harare CNT=America/St_Johns CST=America/Chicago CTT=Asia/Shanghai " +
    "EAT=Africa/Addis_Ababa ECT=Europe/Paris IET=America/Indiana/Indianapolis IST=Asia/Kolkata JST=Asia/Tokyo MIT=Pacific/Apia " +
    "NET=Asia/Yerevan NST=Pacific/Auckland PLT=Asia/Karachi PNT=America/Phoenix PRT=America/Puerto_Rico PST=America/Los_Angeles " +
    "SST=Pacific/Guadalcanal VST=Asia/Ho_Chi_Minh EST=-05:00 MST=-07:00 HST=-10:00"
  )
    .split(" ")
    .map((pair) => pair.split("=")),
);

export const zoneIdOf = (name: string): string => (Object.hasOwn(SHORT_IDS, name) ? (SHORT_IDS[name] as string) : name);

function parseOffset(text: string): number | undefined {
  if (/^(Z|UTC?|GMT)$/.test(text)) return 0;
  const found =
    /^(?:UTC?|GMT)?([+-])(\d{1,2})(?::(\d{1,2})(?::(\d\d))?)?$/.exec(text) ??
    /^(?:UTC?|GMT)?([+-])(\d\d)(\d\d)(\d\d)?$/.exec(text);
  const [hours = 0, minutes = 0, seconds = 0] = found?.slice(2).map((part) => Number(part ?? 0)) ?? [];
  const total = 3600 * hours + 60 * minutes + seconds;
  return found && minutes < 60 && seconds < 60 && total <= 18 * 3600 ? (found[1] === "-" ? -total : total) : undefined;
}

/** The offsets of a day on which the clocks change. `changeSecond` is the first second with the later offset. */
interface Change {
  readonly before: number;
  readonly after: number;
  readonly changeSecond: number;
}

/** How far a time zone's clocks are ahead of UTC. An unknown zone is a RangeError. */
export class ZoneOffsets {
  readonly id: string;
  /** In seconds, if it never changes. */
  readonly fixedOffset: number | undefined;
  readonly #format: Intl.DateTimeFormat | undefined;
  readonly #offsetsByDay = new Map<number, number | Change>();

  constructor(id: string) {
    this.id = id;
    this.fixedOffset = /^Etc\/(UTC|GMT)$/.test(id) ? 0 : parseOffset(id);
    if (this.fixedOffset !== undefined) return;
    // ICU ignores case and takes offsets of its own; Java does neither.
    if (!/^[A-Z]/.test(id)) throw new RangeError(id);
    this.#format = new Intl.DateTimeFormat("en-US", { timeZone: id, timeZoneName: "longOffset", second: "numeric" });
  }

  /** In seconds. Asking ICU is slow, so it is asked once about each day, and more often only if the clocks change then. */
  offsetAtSecond(second: number): number {
    if (this.fixedOffset !== undefined) return this.fixedOffset;
    const day = Math.floor(second / SECONDS_PER_DAY);
    const offsets = this.#offsetsByDay.get(day) ?? this.#learn(day);
    if (typeof offsets === "number") return offsets;
    return second < offsets.changeSecond ? offsets.before : offsets.after;
  }

  #learn(day: number): number | Change {
    if (this.#offsetsByDay.size > MOST_DAYS_KEPT) this.#offsetsByDay.clear();
    let [low, high] = [day * SECONDS_PER_DAY, (day + 1) * SECONDS_PER_DAY];
    const [before, after] = [this.#ask(low), this.#ask(high)];
    while (before !== after && high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (this.#ask(middle) === before) low = middle;
      else high = middle;
    }
    const offsets = before === after ? before : { before, after, changeSecond: high };
    this.#offsetsByDay.set(day, offsets);
    return offsets;
  }

  #ask(second: number): number {
    const within =
      second > LATEST_SECOND
        ? LATEST_SECOND + ((second - LATEST_SECOND) % SECONDS_PER_CYCLE)
        : Math.max(second, EARLIEST_SECOND);
    const text = this.#format?.format(1000 * within) ?? "";
    return parseOffset(text.slice(text.indexOf("GMT"))) ?? 0;
  }
}
