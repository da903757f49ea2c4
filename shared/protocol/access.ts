import { z } from "zod";
import { LIMITS } from "../limits.ts";
import { closedObject, instant, label } from "./fields.ts";
import { queueName } from "./queue.ts";

/** Each may do all that the ones before it may. */
export const ROLES = ["viewer", "submitter", "admin"] as const;

const prefix = z
  .string()
  .max(1024)
  .regex(/^(\/|file:\/|s3[an]?:\/\/[^/])/i, "Expected an absolute path or an s3:// URL");

const rights = {
  user: label,
  role: z.enum(ROLES),
  queues: z
    .array(queueName)
    .max(100)
    .optional()
    .meta({ description: "Its apps may use these and the queues below them; without this, any" }),
  prefixes: z
    .array(prefix)
    .max(100)
    .optional()
    .meta({ description: "The folders that its apps may read and write. An admin's may use any" }),
};

const name = label.optional().meta({ description: "What it is for" });

export const tokenRequestSchema = closedObject({ ...rights, name })
  .refine(({ role, queues, prefixes }) => role !== "admin" || !(queues ?? prefixes), {
    path: ["role"],
    error: "An admin can make any token, so queues and prefixes would not hold one. Make a submitter",
  })
  .meta({ id: "TokenRequest" });

export const tokenSchema = z.object({ id: z.string(), ...rights, name, createdAt: instant }).meta({ id: "Token" });

export const newTokenSchema = z.object({
  ...tokenSchema.shape,
  token: z.string().meta({ description: "Shown only this once" }),
});

export const identitySchema = z
  .object({ ...rights, isOpen: z.boolean().meta({ description: "The API needs no token, and everyone is an admin" }) })
  .meta({ id: "Identity" });

/** Among a secret's users, it stands for all. */
export const EVERYONE = "*";

const users = z
  .array(label)
  .max(1000)
  .meta({ description: `Who may use it beside admins; "${EVERYONE}" is everyone` });

export const secretRequestSchema = closedObject({
  value: z
    .string()
    .max(LIMITS.secretChars)
    .refine((value) => value.isWellFormed() && !value.includes("\0"), "Expected text. Encode bytes as Base64")
    .refine(
      (value) => value.split("\n").some((line) => line.trim().length >= LIMITS.shortestSecretChars),
      `Expected at least ${LIMITS.shortestSecretChars} characters on a line, or it could not be redacted`,
    ),
  users: users.optional(),
}).meta({ id: "SecretRequest" });

export const secretSchema = z
  .object({ name: z.string(), users, updatedAt: instant, isEncrypted: z.boolean() })
  .meta({ id: "Secret" });

export type SecretRequest = z.infer<typeof secretRequestSchema>;
/** All that is known of a secret but its value. */
export type Secret = z.infer<typeof secretSchema>;
export type Role = (typeof ROLES)[number];
export type TokenRequest = z.infer<typeof tokenRequestSchema>;
/** All that is known of a token but the token itself. */
export type Token = z.infer<typeof tokenSchema>;
export type NewToken = z.infer<typeof newTokenSchema>;
/** Whom the API takes a caller for. */
export type Identity = z.infer<typeof identitySchema>;
export type Rights = Omit<Identity, "isOpen">;
