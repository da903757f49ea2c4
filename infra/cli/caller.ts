/** What the command line adds to a spec on its caller's behalf. */
import { userInfo } from "node:os";
import type { KindlingClient } from "../../shared/client/client.ts";
import { KindlingError } from "../../shared/errors.ts";

export function login(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    return undefined;
  }
}

/** A token says whose an app is. An open API has only the login to go by. */
export async function defaultUser(client: KindlingClient): Promise<string | undefined> {
  return (await client.whoami()).isOpen ? login() : undefined;
}

/** A platform of one's own has no secrets but those in the caller's environment. */
export async function storeOwnSecrets(client: KindlingClient, names: readonly string[] = []): Promise<void> {
  for (const name of names) {
    const value = process.env[name];
    if (!value) {
      throw new KindlingError(
        "UNKNOWN_SECRET",
        `secrets: Set the variable ${name}. On a platform of its own, an app's secrets come from your environment.`,
      );
    }
    await client.secrets.put(name, { value });
  }
}
