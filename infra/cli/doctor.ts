/** `kindling doctor`: checks the platform that the environment names, or else one of this machine's own. */
import { KindlingClient } from "../../shared/client/client.ts";
import { toLocation } from "../../shared/storage/location.ts";
import { checkApi } from "../doctor/api.ts";
import { checkCluster } from "../doctor/cluster.ts";
import { checkEmbedded } from "../doctor/embedded.ts";
import type { Finding } from "../doctor/finding.ts";
import { runTrial } from "../doctor/trial.ts";
import { defaultUser, login } from "./caller.ts";
import { duration } from "./flags.ts";
import type { PlatformOptions, RemoteOptions } from "./options.ts";
import { print } from "./output.ts";
import { platformSettingsOf } from "./settings.ts";

interface DoctorOptions extends RemoteOptions, PlatformOptions {
  readonly queue?: string;
  readonly timeout?: string;
  readonly strict?: boolean;
}

const VERDICTS = {
  ok: "All is well.",
  warning: "There are warnings, but no error.",
  error: "It needs mending.",
} as const;

async function* check(options: DoctorOptions, timeoutMs: number): AsyncGenerator<Finding> {
  const { KINDLING_REDIS_URL: redisUrl, KINDLING_STORAGE_URL: root, KINDLING_URL } = process.env;
  const url = options.url || KINDLING_URL;
  if (!redisUrl && !url) {
    console.error("Checking that this machine can run a platform of its own. For one that runs, give --url.\n");
    return yield* checkEmbedded(platformSettingsOf(options, true), login(), timeoutMs);
  }

  const seen: Finding[] = [];
  if (redisUrl)
    seen.push(...(await Array.fromAsync(checkCluster(redisUrl, root ? toLocation(root) : undefined, timeoutMs))));
  yield* seen;
  if (!url) return;
  // What the API adds to what was seen directly.
  const isNews = ({ part, status, message }: Finding): boolean =>
    !seen.some((one) => one.part === part && (status === "ok" || one.message === message));
  const told = (await checkApi(url, timeoutMs)).filter(isNews);
  yield* told;
  if ([...seen, ...told].some(({ status }) => status === "error")) return;
  const client = new KindlingClient({ url });
  yield runTrial(client, { user: await defaultUser(client), queue: options.queue }, timeoutMs);
}

export async function doctor(options: DoctorOptions): Promise<void> {
  const findings: Finding[] = [];
  for await (const finding of check(options, duration("--timeout", options.timeout ?? "30s", 1000))) {
    findings.push(finding);
    if (process.stdout.isTTY) console.log(`${finding.status.padEnd(9)}${finding.part.padEnd(11)}${finding.message}`);
  }
  const status = (["error", "warning"] as const).find((one) => findings.some((found) => found.status === one)) ?? "ok";
  print({ status, findings }, () => `\n${VERDICTS[status]}`);
  if (status === "error" || (status === "warning" && options.strict)) process.exitCode = 1;
}
