import { type Logger, pino } from "pino";

export type { Logger };

/** The platform's own log: JSON lines on standard error. `KINDLING_LOG_LEVEL` overrides the level. */
export function createLogger(level: string): Logger {
  return pino({ level: process.env.KINDLING_LOG_LEVEL || level }, process.stderr);
}
