import { shownName } from "../../shared/errors.ts";
import { refuse } from "./faults.ts";

/** An entry without a port allows only the scheme's own, and `*.example.com` any name below that. */
function allows(entry: string, { host, hostname, port, protocol }: URL): boolean {
  const names = [host, `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`];
  return names.some((name) => (entry.startsWith("*.") ? name.endsWith(entry.slice(1)) : name === entry));
}

/** Asked when a workflow is applied, and again before each call. */
export function assertAllowed(text: string, hosts: readonly string[]): void {
  const url = URL.parse(text);
  if (!url || !["http:", "https:"].includes(url.protocol)) refuse("Expected an http:// or https:// URL.");
  if (url.username || url.password) refuse("It cannot hold a user or a password. The signature shows who is calling.");
  if (!hosts.some((entry) => allows(entry.toLowerCase(), url)))
    refuse(`${shownName(url.host)} is not among the hosts that the operator allows in KINDLING_WEBHOOK_HOSTS.`);
}
