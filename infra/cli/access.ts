import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { KindlingClient } from "../../shared/client/client.ts";
import type { Role, Secret } from "../../shared/protocol/access.ts";
import { toLocation } from "../../shared/storage/location.ts";
import { decodeText } from "../../shared/text.ts";
import type { RemoteOptions } from "./options.ts";
import { print, table } from "./output.ts";

interface TokenOptions extends RemoteOptions {
  readonly role: Role;
  readonly name?: string;
  readonly queue?: string[];
  readonly prefix?: string[];
}

export async function createToken(user: string, { url, role, name, queue, prefix }: TokenOptions): Promise<void> {
  const prefixes = prefix?.map((path) => toLocation(path));
  const made = await new KindlingClient({ url }).tokens.create({ user, role, name, queues: queue, prefixes });
  console.error(`Made ${made.id} for ${user}. The token is shown only this once.`);
  // Bare even in a pipe, so that `KINDLING_TOKEN=$(kindling token create …)` works.
  process.stdout.write(`${made.token}\n`);
}

export async function listTokens({ url }: RemoteOptions): Promise<void> {
  const tokens = await new KindlingClient({ url }).tokens.list();
  const listed = (names: readonly string[] | undefined): string => (names ? names.join(", ") || "none" : "any");
  const rows = tokens.map((one) => [one.id, one.user, one.role, listed(one.queues), listed(one.prefixes), one.name]);
  print(tokens, () => table([["ID", "USER", "ROLE", "QUEUES", "PREFIXES", "NAME"], ...rows]));
}

export async function revokeTokens(ids: readonly string[], { url }: RemoteOptions): Promise<void> {
  const { tokens } = new KindlingClient({ url });
  for (const id of ids) await tokens.revoke(id);
}

export async function whoami({ url }: RemoteOptions): Promise<void> {
  const identity = await new KindlingClient({ url }).whoami();
  const { user, role, queues, prefixes, isOpen } = identity;
  const lines = [
    `${user} (${role})`,
    queues && `Queues: ${queues.join(", ")}`,
    prefixes && `Prefixes: ${prefixes.join(", ") || "none"}`,
  ];
  print(identity, () =>
    isOpen ? "The API has no tokens, so everyone is an admin." : lines.filter(Boolean).join("\n"),
  );
}

function secretTable(secrets: readonly Secret[]): string {
  const rows = secrets.map((one) => [one.name, one.users.join(", "), one.isEncrypted ? "yes" : "no", one.updatedAt]);
  return table([["NAME", "USERS", "ENCRYPTED", "UPDATED"], ...rows]);
}

/** Never from an argument, which other users and the shell's history would see. */
async function readValue(name: string): Promise<string> {
  if (!process.stdin.isTTY) return decodeText(await buffer(process.stdin), "The value").replace(/[\r\n]\s*$/, "");
  process.stderr.write(`The value of ${name}: `);
  const unseen = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output: unseen, terminal: true });
  return lines.question("").finally(() => {
    lines.close();
    process.stderr.write("\n");
  });
}

export async function setSecret(name: string, { url, user }: RemoteOptions & { user?: string[] }): Promise<void> {
  const value = await readValue(name);
  const secret = await new KindlingClient({ url }).secrets.put(name, { value, users: user });
  if (value !== value.trim()) console.error("The value begins or ends with white space, which is kept.");
  if (!secret.isEncrypted) console.error("It is stored as plain text, since the API has no KINDLING_SECRETS_KEY.");
  print(secret, () => secretTable([secret]));
}

export async function listSecrets({ url }: RemoteOptions): Promise<void> {
  const secrets = await new KindlingClient({ url }).secrets.list();
  print(secrets, () => secretTable(secrets));
}

export function deleteSecret(name: string, { url }: RemoteOptions): Promise<void> {
  return new KindlingClient({ url }).secrets.delete(name);
}
