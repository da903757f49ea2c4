import { KindlingClient } from "../../shared/client/client.ts";
import { KindlingError } from "../../shared/errors.ts";
import { startOwnPlatform } from "../embedded/platform.ts";
import { login, storeOwnSecrets } from "./caller.ts";
import { follow, printOutcome } from "./follow.ts";
import type { AppOptions, PlatformOptions } from "./options.ts";
import { platformSettingsOf } from "./settings.ts";
import { exitCodeOf, untilSignalled } from "./signals.ts";
import { specOf } from "./spec-of.ts";

/** No larger worker will ever come to this platform. */
function refuseHopelessWait(waitingFor: string): void {
  const [, sizes] = /^a larger worker: (.*)$/.exec(waitingFor) ?? [];
  if (sizes)
    throw new KindlingError(
      "RESOURCES_EXCEED_LIMIT",
      `The app cannot run here: ${sizes}. Ask for less, or raise --cores or --memory.`,
    );
}

/** Whether the app has streams to stop, which have now been asked to. */
async function stopsStreams(client: KindlingClient, id: string): Promise<boolean> {
  try {
    if ((await client.streams.list(id)).every(({ state }) => state === "stopped" || state === "failed")) return false;
    await client.streams.stop(id);
    console.error("\nThe streams stop after the batch in hand. Press Ctrl-C again to kill the app.");
    return true;
  } catch {
    return false;
  }
}

export async function run(file: string, args: readonly string[], options: AppOptions & PlatformOptions): Promise<void> {
  let escalate: (() => boolean) | undefined;
  const signalled = untilSignalled(() => escalate?.() ?? false);
  const spec = await specOf(file, args, options);
  const queue = spec.queue ?? spec.conf?.["spark.yarn.queue"]?.toString();
  const platform = await startOwnPlatform(platformSettingsOf(options, true), queue);
  try {
    const { url } = platform;
    const client = new KindlingClient({ url });
    await storeOwnSecrets(client, spec.secrets);
    const { id } = await client.submit({ ...spec, user: spec.user ?? login() });
    const kill = (): Promise<unknown> => client.kill(id).catch(() => {});
    let signal: NodeJS.Signals | undefined;
    void signalled.then(async (name) => {
      escalate = () => {
        [escalate, signal] = [undefined, name];
        void kill();
        return true;
      };
      if (!(await stopsStreams(client, id))) escalate?.();
    });
    const followed = follow({ client, url, spec, id, isQuiet: options.quiet ?? false, onWait: refuseHopelessWait });
    const app = await Promise.race([
      followed.catch((error: unknown) => kill().then(() => Promise.reject(error))),
      platform.failure,
    ]);
    await printOutcome(app, spec);
    if (signal) process.exitCode = exitCodeOf(signal);
  } finally {
    await platform.stop(0);
  }
}
