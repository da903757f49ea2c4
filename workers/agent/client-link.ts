/**
 * Stands in for a worker towards a driver in client mode, speaking to the API where a worker speaks to Redis. It runs
 * in a thread, so that heartbeats go on while the program computes or a debugger holds it.
 */
import { hostname } from "node:os";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { pause } from "../../shared/async.ts";
import { Transport } from "../../shared/client/transport.ts";
import { type ErrorInfo, errorInfo } from "../../shared/errors.ts";
import type { ClientOrders } from "../../shared/protocol/client-mode.ts";
import type { StageNews, StartDriver, StopStreams } from "../../shared/protocol/messages.ts";
import type { FeedReceipt, FromDriver } from "../engine/run.ts";
import { receiptOf } from "./feed-receipt.ts";
import { Grants } from "./grants.ts";
import { Lines } from "./lines.ts";
import { LogBuffer } from "./log-buffer.ts";

export interface LinkSettings {
  readonly url: string | undefined;
  readonly appId: string;
}

export type ToLink = FromDriver | { readonly kind: "output"; readonly text: string };

export type FromLink =
  | StageNews
  | StopStreams
  | FeedReceipt
  | (StartDriver & Pick<ClientOrders, "storageRoot" | "platformId">)
  /** The app has ended, or with an error the platform cannot be reached. */
  | { readonly kind: "over"; readonly error?: ErrorInfo };

const HEARTBEAT_MS = 250;
const WAIT_SECONDS = 30;

const port = parentPort as MessagePort;
const { url, appId } = workerData as LinkSettings;
const transport = new Transport({ url });
const tell = (message: FromLink): void => port.postMessage(message);
const giveUp = (error: unknown): void => tell({ kind: "over", error: errorInfo(error) });

let lastSent: Promise<unknown> = Promise.resolve();
/** Reports go one after another, since their order matters. */
function post(report: object): Promise<unknown> {
  const request = { method: "POST", body: { reports: [report] } } as const;
  lastSent = lastSent.then(() => transport.json(`/internal/apps/${appId}/reports`, request)).catch(giveUp);
  return lastSent;
}

/** Beside the reports, since a refusal ends only the query. */
function feed({ number, ...fed }: Extract<FromDriver, { kind: "fed" }>): Promise<FeedReceipt> {
  const request = { method: "POST", body: { reports: [fed] } } as const;
  return receiptOf(number, transport.json(`/internal/apps/${appId}/reports`, request));
}

const grants = new Grants(post);
const log = new LogBuffer((lines, skipped) => post({ kind: "log", lines, skipped }));
const output = new Lines((line) => log.write("driver", line));
let grantId = "";
let isOver = false;

port.on("message", (message: ToLink) => {
  if (message.kind === "output") output.push(message.text);
  else if (message.kind === "fed") void feed(message).then(tell);
  else if (message.kind !== "answered" && message.kind !== "ended") grants.relay(grantId, message);
  else if (message.kind === "ended") {
    output.flush();
    log.flush();
    grants.end({
      kind: "driverEnded",
      grantId,
      outcome: message.outcome,
      peakResidentBytes: process.memoryUsage.rss(),
    });
  }
});

async function beat(): Promise<void> {
  while (!isOver) {
    await post({ kind: "heartbeat", worker: { host: hostname(), pid: process.pid }, ...grants.beliefs });
    await pause(HEARTBEAT_MS);
  }
}

async function takeOrders(): Promise<void> {
  while (!isOver) {
    const query = { seen: grants.seen, wait: WAIT_SECONDS };
    const { orders, ended, ...platform } = await transport.json<ClientOrders>(`/internal/apps/${appId}/orders`, {
      query,
    });
    for (const order of orders.filter((one) => grants.admits(one))) {
      if (order.kind === "taskResults" || order.kind === "stageClosed" || order.kind === "stopStreams") tell(order);
      if (order.kind !== "startDriver") continue;
      grantId = order.grantId;
      grants.begin(grantId);
      await post({ kind: "driverStarted", grantId });
      tell({ ...order, ...platform });
    }
    isOver = ended;
  }
  await post({ kind: "workerStopped" });
  tell({ kind: "over" });
}

void beat();
takeOrders().catch(giveUp);
