import { type Logger, pino } from "pino";
import { KindlingError } from "./errors.ts";

export type { Logger };

/** The platform's own log: JSON lines on standard error. `KINDLING_LOG_LEVEL` overrides the level. */
export function createLogger(level: string): Logger {
  const chosen = process.env.KINDLING_LOG_LEVEL?.toLowerCase() || level;
  const known = [...Object.keys(pino.levels.values), "silent"];
  if (known.includes(chosen)) return pino({ level: chosen }, process.stderr);
  throw new KindlingError(
    "INVALID_SETTING",
    `KINDLING_LOG_LEVEL must be one of ${known.join(", ")}, but is "${chosen}".`,
  );
}
