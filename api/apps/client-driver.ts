/** The API stands in for Redis towards a driver in client mode, and lets it speak for its own app only. */
import { KindlingError } from "../../shared/errors.ts";
import type { ClientReports } from "../../shared/protocol/client-mode.ts";
import type { Report } from "../../shared/protocol/messages.ts";
import { appendLog } from "../../shared/redis/app-log.ts";
import { appendToFeed } from "../../shared/redis/feeds.ts";
import { post } from "../../shared/redis/inbox.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { clientWorkerId } from "../../shared/redis/orders.ts";
import type { Services } from "../services.ts";
import { findRecord } from "./records.ts";

type ClientReport = Exclude<ClientReports["reports"][number], { kind: "log" | "fed" }>;

export async function assertClientMode(services: Services, appId: string): Promise<void> {
  if (!(await findRecord(services, appId)).clientMode) {
    throw new KindlingError("INVALID_REQUEST", `${appId} was not submitted with deployMode "client".`);
  }
}

async function asOwnReport({ redis }: Services, appId: string, report: ClientReport): Promise<Report | undefined> {
  const id = clientWorkerId(appId);
  if (report.kind === "workerStopped") return { kind: report.kind, workerId: id };
  if (report.kind === "heartbeat") {
    const worker = { ...report.worker, id, capacity: { cores: 0, memoryBytes: 0 }, draining: false, clientOf: appId };
    return { ...report, worker };
  }
  // A stage's key begins with the id of its driver's grant.
  const key =
    report.kind === "stageCancelled" ? report.key : report.kind === "stageSubmitted" ? report.stage.key : undefined;
  const grantId = "grantId" in report ? report.grantId : (key?.split(".")[0] ?? "");
  const grant = JSON.parse((await redis.hget(KEYS.table("grants"), grantId)) ?? "{}") as { workerId?: string };
  return grant.workerId === id && (key?.startsWith(`${grantId}.`) ?? true) ? report : undefined;
}

export async function relayReports(services: Services, appId: string, { reports }: ClientReports): Promise<void> {
  for (const report of reports) {
    if (report.kind === "log") {
      await appendLog(services.redis, appId, report.lines, report.skipped);
    } else if (report.kind === "fed") {
      await appendToFeed(services.redis, appId, report.name, report.batch);
    } else {
      const own = await asOwnReport(services, appId, report);
      if (own) await post(services.redis, own);
    }
  }
}
