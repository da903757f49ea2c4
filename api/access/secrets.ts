import type { Redis } from "ioredis";
import { KindlingError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { EVERYONE, type Rights, type Secret, type SecretRequest } from "../../shared/protocol/access.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { readSecrets, unknownSecret, writeSecret } from "../../shared/redis/secret-store.ts";
import type { Services } from "../services.ts";
import { forbidden } from "./rights.ts";

const mayUse = ({ user, role }: Rights, { users }: Secret): boolean =>
  role === "admin" || users.includes(user) || users.includes(EVERYONE);

const shown = ({ name, users, updatedAt, isEncrypted }: Secret): Secret => ({ name, users, updatedAt, isEncrypted });

/** Only an admin learns whether a secret exists that they may not use. */
export async function assertMayUseSecrets(redis: Redis, rights: Rights, names: readonly string[] = []): Promise<void> {
  const found = await readSecrets(redis, names);
  for (const name of names) {
    const secret = found.get(name);
    if (secret && mayUse(rights, secret)) continue;
    throw rights.role === "admin"
      ? unknownSecret(name)
      : forbidden(
          `secrets: There is no secret ${name} that ${rights.user} may use. "kindling secret list" shows them.`,
        );
  }
}

/** By name. Who else may use one is for admins to know. */
export async function listSecrets(redis: Redis, rights: Rights): Promise<Secret[]> {
  const usable = [...(await readSecrets(redis)).values()].filter((secret) => mayUse(rights, secret));
  return usable
    .map((secret) => shown(rights.role === "admin" ? secret : { ...secret, users: [rights.user] }))
    .sort((a, b) => a.name.localeCompare(b.name));
}

export async function putSecret(
  { redis, secretsKey }: Services,
  name: string,
  request: SecretRequest,
): Promise<Secret> {
  const earlier = (await readSecrets(redis, [name])).get(name);
  if (!earlier && (await redis.hlen(KEYS.secrets)) >= LIMITS.secrets)
    throw new KindlingError("TOO_MANY_SECRETS", `There are ${LIMITS.secrets} secrets, which is the most. Delete some.`);
  return shown(await writeSecret(redis, name, { ...request, users: request.users ?? earlier?.users }, secretsKey));
}

export async function deleteSecret(redis: Redis, name: string): Promise<void> {
  if ((await redis.hdel(KEYS.secrets, name)) === 0)
    throw new KindlingError("SECRET_NOT_FOUND", `There is no secret ${name}. "kindling secret list" shows them.`);
}
