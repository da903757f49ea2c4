import { KindlingClient } from "../../shared/client/client.ts";
import type { UsageReport } from "../../shared/protocol/app.ts";
import type { Queue } from "../../shared/protocol/queue.ts";
import { canonicalQueue } from "../../shared/protocol/queue-tree.ts";
import { bytesOf, formatSize } from "../../shared/units.ts";
import type { RemoteOptions } from "./options.ts";
import { print, table } from "./output.ts";

function printQueues(value: unknown, queues: readonly Queue[]): void {
  const rowOf = ({
    name,
    used,
    runningApps,
    pendingApps,
    settings: { maxCores, maxMemory, ...rest },
  }: Queue): (string | number)[] => [
    name,
    `${used.cores}${maxCores ? ` of ${maxCores}` : ""}`,
    `${formatSize(used.memoryBytes)}${maxMemory ? ` of ${formatSize(bytesOf(maxMemory) ?? 0)}` : ""}`,
    runningApps,
    pendingApps,
    Object.entries(rest)
      .map(([setting, given]) => `${setting}=${given}`)
      .join(" "),
  ];
  print(value, () => table([["QUEUE", "CORES", "MEMORY", "RUNNING", "PENDING", "SETTINGS"], ...queues.map(rowOf)]));
}

export async function list({ url }: RemoteOptions): Promise<void> {
  const queues = await new KindlingClient({ url }).queues();
  printQueues(queues, queues);
}

/** The API checks the values. */
function settingOf(text: unknown): unknown {
  if (text === "none") return undefined;
  return typeof text === "string" && /^(true|false|(0|[1-9]\d*)(\.\d+)?)$/.test(text) ? JSON.parse(text) : text;
}

export async function set(name: string, { url, ...changes }: RemoteOptions): Promise<void> {
  const client = new KindlingClient({ url });
  const before = (await client.queues()).find((queue) => queue.name === canonicalQueue(name))?.settings;
  const given = Object.entries(changes).map(([setting, text]) => [setting, settingOf(text)]);
  const queue = await client.putQueue(name, { ...before, ...Object.fromEntries(given) });
  printQueues(queue, [queue]);
}

export async function apply(file: string, options: RemoteOptions): Promise<void> {
  const { readQueueFile } = await import("../config/config-files.ts");
  const client = new KindlingClient(options);
  for (const [name, settings] of Object.entries(await readQueueFile(file))) await client.putQueue(name, settings);
  await list(options);
}

export function remove(name: string, { url }: RemoteOptions): Promise<void> {
  return new KindlingClient({ url }).deleteQueue(name);
}

export async function usage({ url }: RemoteOptions): Promise<void> {
  const report = await new KindlingClient({ url }).usage();
  const tableOf = (heading: string, totals: UsageReport["queues"]): string =>
    table([
      [heading, "APPS", "CORE-SECONDS", "GB-SECONDS"],
      ...totals.map((one) => [one.name, one.apps, one.coreSeconds.toFixed(1), one.gbSeconds.toFixed(1)]),
    ]);
  print(report, () => `${tableOf("QUEUE", report.queues)}\n\n${tableOf("USER", report.users)}`);
}
