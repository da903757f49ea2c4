import { watchFile } from "node:fs";
import type { Api } from "../../api/http/server.ts";
import { messageOf } from "../../shared/errors.ts";
import type { QueueSettings } from "../../shared/protocol/queue.ts";
import { readQueueFile } from "../config/config-files.ts";

type Queues = Readonly<Record<string, QueueSettings>>;

/** Editors and mounted volumes replace a file instead of writing to it, which only looking again and again notices. */
const LOOK_INTERVAL_MS = 500;

export const readQueuesIfGiven = async (file: string | undefined): Promise<Queues> =>
  file === undefined ? {} : readQueueFile(file);

/** Applies the file whenever it changes. One that is invalid changes nothing. */
export function watchQueueFile(file: string | undefined, api: Api, initial: Queues): void {
  if (file === undefined) return;
  let applied = initial;
  const apply = async (): Promise<void> => {
    const queues = await readQueueFile(file);
    for (const [name, settings] of Object.entries(queues)) await api.putQueue(name, settings);
    const gone = Object.keys(applied).filter((name) => !Object.hasOwn(queues, name));
    applied = queues;
    for (const name of gone.sort().reverse()) {
      await api
        .deleteQueue(name)
        .catch((error: unknown) => console.error(`${file} no longer has "${name}", but it stays: ${messageOf(error)}`));
    }
    console.error(`Applied ${file}`);
  };
  let last = Promise.resolve();
  watchFile(file, { interval: LOOK_INTERVAL_MS, persistent: false }, () => {
    last = last
      .then(apply)
      .catch((error: unknown) => console.error(`The queues stay as they were. ${messageOf(error)}`));
  });
}
