import type { KindlingClient } from "../../shared/client/client.ts";
import { stringifyJson } from "../../shared/json.ts";
import type { App } from "../../shared/protocol/app.ts";
import type { JobSpec } from "../../shared/protocol/job-spec.ts";
import { logText } from "../../shared/protocol/log-text.ts";
import { isScript } from "../../shared/sql-text.ts";
import { printError, readable } from "./output.ts";
import { Progress } from "./progress.ts";

export interface Following {
  readonly client: KindlingClient;
  readonly url: string | undefined;
  readonly spec: JobSpec;
  readonly id: string;
  readonly isQuiet: boolean;
  /** Called with each reason that the app has to wait. It may throw, to give up. */
  readonly onWait?: (waitingFor: string) => void;
}

/** Shows the app's progress and log until it ends, and in client mode is its driver meanwhile. */
export async function follow({ client, url, spec, id, isQuiet, onWait }: Following): Promise<App> {
  const isClient = spec.deployMode === "client";
  // A driver here writes to the terminal by itself, and would write into the bar.
  const progress = new Progress({ isQuiet, isLive: process.stderr.isTTY && !isClient });
  const showEvents = async (): Promise<void> => {
    for await (const event of client.events(id)) {
      progress.show(event);
      if (event.type === "state" && event.waitingFor) onWait?.(event.waitingFor);
    }
  };
  const showLog = async (): Promise<void> => {
    let wanted = 0;
    for await (const page of client.followLogs(id)) {
      progress.write(
        logText({ ...page, lines: page.lines.filter(({ source }) => !isClient || source !== "driver") }, wanted),
      );
      wanted = page.next;
    }
  };
  const host = async (): Promise<void> =>
    (await import("../../workers/client-driver.ts")).hostDriverHere(
      { url, appId: id },
      spec,
      (await client.whoami()).prefixes,
    );
  try {
    await Promise.all([showEvents(), showLog(), isClient && host()]);
    return await client.get(id);
  } finally {
    progress.close();
  }
}

export async function printOutcome({ state, result, error }: App, { sql, file }: JobSpec): Promise<void> {
  if (error) printError(error);
  if (state !== "succeeded") process.exitCode = 1;
  else if (!process.stdout.isTTY) console.log(stringifyJson(result));
  else if (sql !== undefined || isScript(file))
    (await import("./sql-output.ts")).printRows(result as Record<string, unknown>[]);
  else if (result !== null) console.log(readable(result));
}
