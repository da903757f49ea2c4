import type { z } from "zod";
import { KindlingError } from "../../shared/errors.ts";
import { describeIssues } from "../../shared/protocol/fields.ts";

/** Refuses something that a user wrote. `at` says where. */
export function refuse(message: string): never {
  throw new KindlingError("INVALID_REQUEST", message);
}

export function parsed<T>(schema: z.ZodType<T>, fields: unknown): T {
  const { data, error } = schema.safeParse(fields);
  return error ? refuse(describeIssues(error)) : data;
}

/** Begins the message of any refusal within `work` with the place. A lack of rights keeps its own code. */
export function at<T>(place: string, work: () => T, code?: string): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof KindlingError)) throw error;
    const joint = /^(job|sensor)[.:]/.test(error.message) ? "." : ": ";
    throw new KindlingError(
      error.code === "FORBIDDEN" ? error.code : (code ?? error.code),
      place ? place + joint + error.message : error.message,
    );
  }
}
