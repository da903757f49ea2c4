import { KindlingClient, type ListOptions } from "../../shared/client/client.ts";
import type { App } from "../../shared/protocol/app.ts";
import { logText } from "../../shared/protocol/log-text.ts";
import type { StreamStatus } from "../../shared/protocol/stream.ts";
import { formatSize, plural } from "../../shared/units.ts";
import { wholeNumber } from "./flags.ts";
import type { RemoteOptions } from "./options.ts";
import { print, readable, table, timeBetween } from "./output.ts";

const ageOf = ({ submittedAt, endedAt }: App): string => timeBetween(submittedAt, endedAt);

export async function ps({
  url,
  limit,
  ...filter
}: RemoteOptions & Omit<ListOptions, "limit"> & { readonly limit?: string }): Promise<void> {
  const { apps } = await new KindlingClient({ url }).list({ ...filter, limit: wholeNumber("--limit", limit, 1, 1000) });
  const rowOf = (app: App): (string | number)[] => {
    const note = app.waitingFor ? `waiting for ${app.waitingFor}` : (app.error?.code ?? "");
    return [
      app.id,
      app.name,
      app.state,
      app.queue,
      app.user,
      app.held.cores,
      formatSize(app.held.memoryBytes),
      ageOf(app),
      note,
    ];
  };
  print(apps, () =>
    apps.length === 0
      ? "No apps."
      : table([["ID", "NAME", "STATE", "QUEUE", "USER", "CORES", "MEMORY", "TIME", ""], ...apps.map(rowOf)]),
  );
}

export async function status(id: string, { url }: RemoteOptions): Promise<void> {
  const app = await new KindlingClient({ url }).get(id);
  const { held, usage, error } = app;
  const rows = [
    ["app", `${app.id} (${app.name})`],
    ["state", `${app.state}${app.attempt > 1 ? `, attempt ${app.attempt}` : ""}`],
    ["waiting for", app.waitingFor],
    ["queue", `${app.queue}, user ${app.user}, priority ${app.priority}`],
    ["submitted", `${app.submittedAt}, ${app.endedAt ? "took" : "so far"} ${ageOf(app)}`],
    ["holds", app.endedAt ? undefined : `${plural(held.cores, "core")} and ${formatSize(held.memoryBytes)}`],
    ["used", `${usage.coreSeconds.toFixed(1)} core-seconds and ${usage.gbSeconds.toFixed(1)} GB-seconds`],
    ["at most", `${plural(usage.peakCores, "core")} and ${formatSize(usage.peakMemoryBytes)}`],
  ];
  const ending = error
    ? `\n\n${error.code}: ${error.message}`
    : app.state === "succeeded" && app.result !== null
      ? `\n\n${readable(app.result)}`
      : "";
  print(app, () => table(rows.filter(([, value]) => value !== undefined)) + ending);
}

export async function logs(id: string, { url, follow }: RemoteOptions & { readonly follow?: boolean }): Promise<void> {
  const client = new KindlingClient({ url });
  let wanted = 0;
  for await (const page of follow ? client.followLogs(id) : [await client.logs(id)]) {
    process.stdout.write(logText(page, wanted));
    wanted = page.next;
  }
}

export async function stop(
  id: string,
  stream: string | undefined,
  { url, wait }: RemoteOptions & { readonly wait: boolean },
): Promise<void> {
  const streams = await new KindlingClient({ url }).streams.stop(id, { stream, wait: wait ? Infinity : 0 });
  const rowOf = ({ id, name, state, lastBatch }: StreamStatus): (string | number | undefined)[] => [
    id,
    name,
    state,
    lastBatch?.id,
  ];
  print(streams, () => table([["ID", "NAME", "STATE", "LAST BATCH"], ...streams.map(rowOf)]));
}

export async function kill(ids: readonly string[], { url }: RemoteOptions): Promise<void> {
  const client = new KindlingClient({ url });
  for (const id of ids) {
    const app = await client.kill(id);
    print(app, () => `${app.id} ${app.state}`);
  }
}
