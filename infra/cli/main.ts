/** The command line. Each command's code is loaded when it runs, so that `kindling ps` does not load a platform. */
import { Command, Option } from "commander";
import { codeOf, errorInfo, KindlingError } from "../../shared/errors.ts";
import { VERSION } from "../../shared/version.ts";
import { addAccessCommands } from "./access-commands.ts";
import {
  addAppOptions,
  addDrainOption,
  addListenOptions,
  addMetricsOptions,
  addQueueOptions,
  addSessionOptions,
  addWorkerOptions,
  remoteCommand,
} from "./options.ts";
import { printError } from "./output.ts";
import { dieWithLauncher } from "./signals.ts";
import { addWorkflowCommands } from "./workflow-commands.ts";

const program = new Command("kindling").description("Spark-style jobs without a Spark cluster").version(VERSION);
const command = (usage: string, description: string): Command => program.command(usage).description(description);
const remote = (usage: string, description: string, parent = program): Command =>
  remoteCommand(parent, usage, description);
const withDataDir = (to: Command): Command =>
  to.option("--data-dir <dir>", "where history and state are kept (default: KINDLING_DATA_DIR)");
const withWorkers = (to: Command): Command =>
  addWorkerOptions(withDataDir(to).option("--workers <n>", "how many workers (default: 1)"));

withWorkers(
  addAppOptions(
    command("run <file> [args...]", "run a program or a job spec on a platform of its own, and print its result"),
  ),
).action(async (file, args, options) => (await import("./run.ts")).run(file, args, options));

addDrainOption(withWorkers(addListenOptions(command("serve", "run the whole platform on this machine"))))
  .addOption(new Option("--demo", "run the word count example once it is up").hideHelp())
  .action(async (options) => (await import("./serve.ts")).serve(options));

addListenOptions(command("api", "run the API of a cluster")).action(async (options) =>
  (await import("./roles.ts")).api(options),
);
addMetricsOptions(command("scheduler", "run a scheduler of a cluster; one leads and the others stand by")).action(
  async (options) => (await import("./roles.ts")).scheduler(options),
);
addMetricsOptions(addDrainOption(addWorkerOptions(command("worker", "run a worker of a cluster")))).action(
  async (options) => (await import("./roles.ts")).worker(options),
);

addAppOptions(
  remote("submit <file> [args...]", "run a program or a job spec on a running platform, and print its result"),
)
  .option("--no-wait", "print the app as soon as it is accepted")
  .action(async (file, args, options) => (await import("./submit.ts")).submit(file, args, options));

withWorkers(addSessionOptions(command("sql", "run SQL statements, or a shell for them")))
  .option("--url <url>", "the platform's address (default: KINDLING_URL, or a platform of its own)")
  .option("-e, --execute <sql>", "statements, with semicolons between")
  .option("-f, --file <file>", "a file of them")
  .addOption(
    new Option("--format <format>", "(default: table on a terminal, else json)").choices(["table", "csv", "json"]),
  )
  .action(async (options) => (await import("./sql.ts")).sql(options));

const apps = (): Promise<typeof import("./apps.ts")> => import("./apps.ts");
remote("ps", "list apps, newest first")
  .option("--state <state>", "only queued, running, succeeded, failed or killed ones")
  .option("--queue <name>", "only those in this queue or below it")
  .option("--user <name>", "only this user's")
  .option("--limit <n>", "how many (default: 50)")
  .action(async (options) => (await apps()).ps(options));
remote("status <id>", "show an app").action(async (id, options) => (await apps()).status(id, options));
remote("logs <id>", "print an app's log")
  .option("-f, --follow", "go on until the app ends")
  .action(async (id, options) => (await apps()).logs(id, options));
remote("stop <id> [stream]", "stop an app's streams, or one, after the batch in hand")
  .option("--no-wait", "do not wait until they have")
  .action(async (id, stream, options) => (await apps()).stop(id, stream, options));
remote("kill <id...>", "kill apps").action(async (ids, options) => (await apps()).kill(ids, options));

const queues = (): Promise<typeof import("./queues.ts")> => import("./queues.ts");
const queue = command("queue", "list and change queues");
queue.addCommand(
  remote("list", "list the queues, with their limits and what they hold", new Command()).action(async (options) =>
    (await queues()).list(options),
  ),
  { isDefault: true },
);
addQueueOptions(
  remote("set <name>", 'create a queue or change some of its settings; "none" removes one', queue),
).action(async (name, options) => (await queues()).set(name, options));
remote("apply <file>", "give the queues in a file exactly its settings", queue).action(async (file, options) =>
  (await queues()).apply(file, options),
);
remote("delete <name>", "delete an empty queue", queue).action(async (name, options) =>
  (await queues()).remove(name, options),
);
remote("usage", "sum the usage of all apps by queue and by user", queue).action(async (options) =>
  (await queues()).usage(options),
);

addWorkflowCommands(command("workflow", "schedule, run and inspect workflows"));
addAccessCommands(program);

dieWithLauncher();
// A reader such as `head` may close the pipe before the end.
process.stdout.on("error", (error) => process.exit(codeOf(error) === "EPIPE" ? 0 : 1));
try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof KindlingError) printError(errorInfo(error));
  else console.error(error);
  process.exitCode = 1;
}
// A program that ran here in client mode may have left timers and sockets open.
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write("", resolve))),
);
process.exit();
