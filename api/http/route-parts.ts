import type { Context } from "hono";
import { z } from "zod";
import { LIMITS } from "../../shared/limits.ts";
import { errorSchema } from "../../shared/protocol/fields.ts";
import type { Wait } from "../apps/changes.ts";

interface Json<Schema> {
  readonly description: string;
  readonly content: { readonly "application/json": { readonly schema: Schema } };
}

export function json<Schema extends z.ZodType>(schema: Schema, description: string): Json<Schema> {
  return { description, content: { "application/json": { schema } } };
}

export function body<Schema extends z.ZodType>(schema: Schema, description: string): Json<Schema> & { required: true } {
  return { ...json(schema, description), required: true };
}

export const failures = { default: json(z.object({ error: errorSchema }), "An error") };

export const natural = z.coerce.number().int().min(0);

export const appParams = z.object({ id: z.string() });

export const idempotencyHeaders = z.object({ "idempotency-key": z.string().min(1).max(255).optional() });

export const workflowParams = z.object({ name: z.string() });

export const waitParameter = z.coerce
  .number()
  .min(0)
  .optional()
  .meta({
    description: `Seconds to hold the request; more than ${LIMITS.waitSeconds} counts as ${LIMITS.waitSeconds}`,
  });

export function waitOf(c: Context, seconds = 0): Wait {
  return { seconds: Math.min(seconds, LIMITS.waitSeconds), signal: c.req.raw.signal };
}

export const originOf = (c: Context): string => new URL(c.req.url).origin;
