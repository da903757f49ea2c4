import { z } from "zod";
import { didYouMean } from "../suggest.ts";
import { formatSize, parseDuration, parseSize } from "../units.ts";

/** An object that refuses unknown fields, and suggests the name that was probably meant. */
export function closedObject<Shape extends z.ZodRawShape>(
  shape: Shape,
  misplaced: Readonly<Record<string, string>> = {},
): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape);
  const advice = (key: string): string =>
    Object.hasOwn(misplaced, key) ? ` Did you mean "${misplaced[key]}"?` : didYouMean(key, known);
  const refusal = (keys: readonly string[]): string =>
    keys.map((key) => `Unknown field ${JSON.stringify(key)}.${advice(key)}`).join(" ") +
    (keys.every(advice) ? "" : ` The fields are ${known.join(", ")}.`);
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys" ? refusal(issue.keys.slice(0, 5).map((key) => key.slice(0, 100))) : undefined,
  });
}

export type Quantity = z.ZodUnion<readonly [z.ZodString, z.ZodNumber]>;

export function size(leastBytes = 0): Quantity {
  const error = `Expected a size such as "512m" or "4g"${leastBytes ? `, of at least ${formatSize(leastBytes)}` : ""}`;
  return z
    .union([z.string(), z.number()], { error })
    .refine((value) => (parseSize(value) ?? -1) >= leastBytes, { error })
    .meta({ description: 'A size such as "512m" or "4g"; a number counts bytes' });
}

export function duration(leastMs = 1): Quantity {
  const error = 'Expected a duration such as "90s", "15m" or "2h"';
  return z
    .union([z.string(), z.number()], { error })
    .refine((value) => (parseDuration(value) ?? -1) >= leastMs, { error })
    .meta({ description: 'A duration such as "90s" or "2h"; a number counts seconds' });
}

/** A short name that is safe to show on one line. */
export const label: z.ZodString = z
  .string()
  .min(1)
  .max(200)
  .regex(/^\P{Cc}*$/u, "Control characters are not allowed");

/** It becomes a variable of the environment, so it may not be one that the platform or Node reads. */
export const secretName: z.ZodString = z
  .string()
  .regex(/^[A-Za-z]\w{0,99}$/, 'Expected at most 100 letters, digits and "_", first a letter')
  .regex(
    /^(?!(KINDLING|AWS|NODE|LD)_|(PATH|TZ)$)/,
    "The platform's processes read a variable of this name. Choose another",
  );

export const instant = z.iso.datetime();

const excerptSchema = z
  .object({ file: z.string(), line: z.int(), firstLine: z.int(), lines: z.array(z.string()) })
  .meta({ description: "The program's text around the line that failed. Lines count from 1" });

export const errorSchema = z
  .object({ code: z.string(), message: z.string(), stack: z.string().optional(), excerpt: excerptSchema.optional() })
  .meta({ id: "Error" });

function wordingOf(issue: z.core.$ZodIssue): string {
  if (issue.code === "invalid_key" && issue.issues[0]) return wordingOf(issue.issues[0]);
  const isEmpty = issue.code === "too_small" && issue.origin === "string" && issue.minimum === 1;
  return isEmpty ? "It must not be empty" : issue.message;
}

/** One sentence for each fault, starting with the field's path. */
export function describeIssues(error: z.core.$ZodError): string {
  return error.issues
    .slice(0, 10)
    .map((issue) => {
      const field = issue.path.length > 0 ? `${issue.path.join(".")}: ` : "";
      return field + wordingOf(issue).replace(/(?<![.?])$/, ".");
    })
    .join(" ");
}
