/** The platform's cores and memory over time. The leading scheduler writes it, in its commits. */
import type { Redis } from "ioredis";
import type { Resources } from "../../shared/protocol/queue.ts";
import type { Load } from "../../shared/protocol/status.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import type { RedisWrite } from "../../shared/redis/script.ts";

const SAMPLES_KEPT = 720;
/** By the range that so many samples cover. */
const STEP_MS = { "1h": 5000, "24h": 120_000 } as const;

type Levels = Omit<Load["samples"][number], "time">;

const levelsOf = ([a = 0, b = 0, c = 0, d = 0, e = 0, f = 0]: readonly number[]): Levels => ({
  capacity: { cores: a, memoryBytes: b },
  used: { cores: c, memoryBytes: d },
  pending: { cores: e, memoryBytes: f },
});

/** Means over time, since most tasks begin and end between any two looks. */
export class LoadMeter {
  readonly #series = Object.values(STEP_MS).map((stepMs) => ({ stepMs, ms: 0, sums: [0, 0, 0, 0, 0, 0] }));
  #levels: readonly number[] = [];
  #seenAt: number | undefined;

  /** The levels hold from `now` on. Returns the writes for any step that has ended. */
  observe({ capacity, used, pending }: Levels, now: number): RedisWrite[] {
    const before = this.#levels;
    const since = this.#seenAt ?? now;
    this.#levels = [capacity, used, pending].flatMap(({ cores, memoryBytes }: Resources) => [cores, memoryBytes]);
    this.#seenAt = Math.max(since, now);
    if (now <= since) return [];
    return this.#series.flatMap((series): RedisWrite[] => {
      const { stepMs, sums } = series;
      series.ms += now - since;
      for (const [place, level] of before.entries()) sums[place] = (sums[place] as number) + level * (now - since);
      const end = now - (now % stepMs);
      if (since >= end) return [];
      const means = sums.map((sum, place) => Number((sum / series.ms).toFixed(place % 2 === 0 ? 2 : 0)));
      series.ms = 0;
      sums.fill(0);
      return [
        ["RPUSH", KEYS.load(stepMs), JSON.stringify([end, ...means])],
        ["LTRIM", KEYS.load(stepMs), -SAMPLES_KEPT, -1],
      ];
    });
  }
}

export async function readLoad(redis: Redis, range: keyof typeof STEP_MS): Promise<Load> {
  const stepMs = STEP_MS[range];
  const rows = (await redis.lrange(KEYS.load(stepMs), 0, -1)).map((text) => JSON.parse(text) as [number, ...number[]]);
  const samples = rows
    .filter(([time]) => time > Date.now() - SAMPLES_KEPT * stepMs)
    .map(([time, ...means]) => ({ time: new Date(time).toISOString(), ...levelsOf(means) }));
  return { stepMs, samples };
}
