/** The commands under `kindling queue`. */
import type { Command } from "commander";
import { remoteCommand } from "./options.ts";

const queues = (): Promise<typeof import("./queues.ts")> => import("./queues.ts");

export function addQueueCommands(parent: Command): void {
  remoteCommand(parent, "list", "list the queues, with their limits and what they hold", { isDefault: true }).action(
    async (options) => (await queues()).list(options),
  );
  remoteCommand(parent, "set <name>", 'create a queue or change some of its settings; "none" removes a setting')
    .option("--weight <n>", "its share among its siblings")
    .option("--min-cores <n>", "below this it is served first")
    .option("--min-memory <size>", "below this it is served first")
    .option("--max-cores <n>", "the most cores that its apps hold together")
    .option("--max-memory <size>", "the most memory that its apps hold together")
    .option("--max-running-apps <n>", "further apps wait")
    .option("--max-running-apps-per-user <n>", "a user's further apps wait")
    .option("--max-pending-apps <n>", "further apps are rejected")
    .option("--max-driver-share <fraction>", "how much of its memory drivers may hold")
    .option("--policy <policy>", "fifo, fair or drf")
    .option("--preempt-after <duration>", "take back what was lent after this long below its minimum")
    .option("--queue-timeout <duration>", "fail an app that has not started by then")
    .option("--app-timeout <duration>", "fail an app that has not ended by then")
    .option("--stopped [true|false]", "refuse new apps")
    .action(async (name, options) => (await queues()).set(name, options));
  remoteCommand(parent, "apply <file>", "give the queues in a file exactly its settings").action(
    async (file, options) => (await queues()).apply(file, options),
  );
  remoteCommand(parent, "delete <name>", "delete an empty queue").action(async (name, options) =>
    (await queues()).remove(name, options),
  );
  remoteCommand(parent, "usage", "sum the usage of all apps by queue and by user").action(async (options) =>
    (await queues()).usage(options),
  );
}
