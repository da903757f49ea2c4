/** What the roles in this process tell Prometheus. They keep plain numbers, so its library loads only when it first asks. */
import type { Registry } from "prom-client";

type Labels = Readonly<Record<string, string>>;
type Sample = readonly [value: number, labels?: Labels];

export interface Metric {
  /** Without `kindling_`. One that ends in `_total` is a counter, and any other a gauge. */
  readonly name: string;
  readonly help: string;
  readonly samples: readonly Sample[];
}

type Source = () => Metric[] | Promise<Metric[]>;

const sources = new Set<Source>();
let ofProcess: Registry | undefined;

export const metric = (name: string, help: string, samples: number | readonly Sample[]): Metric => ({
  name,
  help,
  samples: typeof samples === "number" ? [[samples]] : samples,
});

/** Until `stopped`. */
export function offerMetrics(source: Source, stopped: AbortSignal): void {
  sources.add(source);
  stopped.addEventListener("abort", () => sources.delete(source));
}

/** A counter for each set of labels, of which there must be few. */
export class Counts {
  readonly #samples = new Map<string, [number, Labels]>();

  add(labels: Labels, amount = 1): void {
    const key = Object.values(labels).join(" ");
    const sample = this.#samples.get(key);
    if (sample) sample[0] += amount;
    else this.#samples.set(key, [amount, labels]);
  }

  get samples(): Sample[] {
    return [...this.#samples.values()];
  }
}

export async function metricsResponse(): Promise<Response> {
  const { default: prometheus } = await import("prom-client");
  if (!ofProcess) {
    ofProcess = new prometheus.Registry();
    prometheus.collectDefaultMetrics({ register: ofProcess, eventLoopMonitoringPrecision: 100 });
  }
  const registry = prometheus.Registry.merge([ofProcess]);
  const all = (await Promise.all([...sources].map((source) => source()))).flat();
  for (const [name, parts] of Map.groupBy(all, (one) => `kindling_${one.name}`)) {
    const samples = parts.flatMap((part) => part.samples);
    const labelNames = Object.keys(samples[0]?.[1] ?? {});
    const settings = { name, help: parts[0]?.help ?? "", labelNames, registers: [registry] };
    const series = name.endsWith("_total") ? new prometheus.Counter(settings) : new prometheus.Gauge(settings);
    for (const [value, labels = {}] of samples) series.inc(labels, value);
  }
  return new Response(await registry.metrics(), { headers: { "Content-Type": registry.contentType } });
}
