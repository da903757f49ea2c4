/** What the replies of Spark's monitoring API have in common. A field that nothing here measures is left out. */
import { KindlingError } from "../../shared/errors.ts";
import { isoOf } from "../../shared/units.ts";

export const dateOf = (time: number | undefined): string | undefined => isoOf(time)?.replace("Z", "GMT");

export const nanosOf = (ms: number): number => Math.round(ms * 1e6);

/** In Spark's words, since its clients look for them. */
export function refuseUnknown(message: string): never {
  throw new KindlingError("STATUS_NOT_FOUND", message);
}
