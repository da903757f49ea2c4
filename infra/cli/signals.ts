import { constants } from "node:os";

/** A terminal's Ctrl-C reaches this process twice when a launcher or npm passes it on. */
const ECHO_MS = 1000;

/** On an old Node the launcher runs this in a child. If the launcher is killed, so must this be. */
export function dieWithLauncher(): void {
  if (!process.env.KINDLING_RELAUNCHED) return;
  delete process.env.KINDLING_RELAUNCHED;
  process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
  process.channel?.unref();
}

export const exitCodeOf = (signal: NodeJS.Signals): number => 128 + constants.signals[signal];

/**
 * Resolves at the first request to stop. A later one ends the process at once, and the guards clean up; unless
 * `escalate` has something harsher to try, and says so.
 */
export function untilSignalled(escalate = (): boolean => false): Promise<NodeJS.Signals> {
  let firstAt: number | undefined;
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
      process.on(signal, () => {
        firstAt ??= Date.now();
        if (Date.now() - firstAt > ECHO_MS) {
          if (!escalate()) process.exit(exitCodeOf(signal));
          firstAt = Date.now();
        }
        resolve(signal);
      });
    }
  });
}
