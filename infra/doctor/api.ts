/** Looks at a platform through its API, as its users do. */
import { text } from "node:stream/consumers";
import { KindlingClient } from "../../shared/client/client.ts";
import { ApiError, Transport } from "../../shared/client/transport.ts";
import { codeOf } from "../../shared/errors.ts";
import { answer, type Finding, failure, ok, type Part, sentenceOf } from "./finding.ts";
import { findsLeader, roleFindings } from "./roles.ts";

const PARTS: Readonly<Record<string, readonly [Part, string]>> = {
  REDIS_UNAVAILABLE: ["redis", "Start Redis, or correct the API's KINDLING_REDIS_URL."],
  STORAGE_UNAVAILABLE: ["storage", "Correct the API's KINDLING_STORAGE_URL and AWS_* settings."],
};

function failureOf(url: string, cause: unknown): Finding {
  const [part, remedy] = PARTS[codeOf(cause) ?? ""] ?? [];
  if (part) return failure(part, `${sentenceOf(cause)} ${remedy}`);
  if (codeOf(cause) === "PLATFORM_UNREACHABLE") return failure("api", sentenceOf(cause));
  const isRefused = cause instanceof ApiError && [401, 403].includes(cause.status);
  const otherwise = isRefused
    ? "Set KINDLING_TOKEN to a token of this platform."
    : "Check that this is its API's address.";
  return failure("api", `${url} cannot be used. ${sentenceOf(cause)} ${otherwise}`);
}

async function look(transport: Transport, shown: string, timeoutMs: number): Promise<Finding[]> {
  const client = new KindlingClient({ url: transport.url, retryMs: 0 });
  await transport.json("/readyz");
  const { user, role, isOpen } = await client.whoami();
  const leads = async (): Promise<boolean> =>
    /^kindling_has_leader 1$/m.test(await transport.send("/metrics", {}, text));
  return [
    ok("api", `${shown} answers, and ${isOpen ? "needs no token" : `takes you for ${user} (${role})`}.`),
    ok("redis", "The API reaches it."),
    ok("storage", "The API reaches it."),
    ...roleFindings(await findsLeader(leads, timeoutMs), await client.workers()),
  ];
}

export function checkApi(url: string, timeoutMs: number): Promise<Finding[]> {
  const transport = new Transport({ url, retryMs: 0 });
  const shown = new URL(transport.url).origin;
  return answer(timeoutMs, look(transport, shown, timeoutMs)).catch((cause: unknown) => [failureOf(shown, cause)]);
}
