/** The flags that several commands share. */
import { type Command, type CommandOptions, Option } from "commander";

export interface RemoteOptions {
  readonly url?: string;
}

export interface AppOptions {
  readonly name?: string;
  readonly queue?: string;
  readonly user?: string;
  readonly priority?: string;
  readonly conf?: readonly string[];
  readonly propertiesFile?: string;
  readonly numExecutors?: string;
  readonly executorCores?: string;
  readonly totalExecutorCores?: string;
  readonly executorMemory?: string;
  readonly driverMemory?: string;
  readonly maxMemory?: string;
  readonly maxAttempts?: string;
  readonly timeout?: string;
  readonly files?: readonly string[];
  readonly secret?: readonly string[];
  readonly deployMode?: "client" | "cluster";
  readonly quiet?: boolean;
}

export interface WorkerOptions {
  readonly cores?: string;
  readonly memory?: string;
  readonly disk?: string;
  readonly cache?: string;

  readonly drainTimeout?: string;
  readonly exitWhenIdle?: string;
}

export interface ListenOptions {
  readonly port?: string;
  readonly host?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly queues?: string;
}

export interface MetricsOptions {
  readonly metricsPort?: string;
  readonly metricsHost?: string;
}

export interface PlatformOptions extends WorkerOptions {
  readonly dataDir?: string;
  readonly workers?: string;
}

const APP = "The app:";

export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** A command that talks to a running platform. */
export function remoteCommand(parent: Command, usage: string, description: string, more?: CommandOptions): Command {
  return parent
    .command(usage, more)
    .description(description)
    .option("--url <url>", "the platform's address (default: KINDLING_URL, or http://127.0.0.1:8998)");
}

export function addSessionOptions(command: Command): Command {
  return command
    .optionsGroup(APP)
    .option("--name <name>", "the app's name")
    .option("--queue <name>", "its queue")
    .option("--user <name>", "whose app it is (default: the token's user, or else your login)")
    .option("--priority <n>", "within a queue, higher goes first")
    .option("-c, --conf <key=value>", "a setting; may be repeated", repeated)
    .option("--properties-file <file>", "settings, in the format of spark-defaults.conf")
    .option("--files <a,b#alias>", "files that SparkFiles.get finds in every process", repeated)
    .option("--secret <name>", "a secret that its processes get; may be repeated", repeated)
    .optionsGroup("Its resources, with sizes such as 512m or 4g:")
    .option("--num-executors <n>", "with --executor-cores and --executor-memory, sets the app's limits")
    .option("--executor-cores <n>", "how many tasks an executor of Spark's would run at once")
    .option("--total-executor-cores <n>", "the most cores that its tasks hold at once")
    .option("--executor-memory <size>", "the memory of a task, times --executor-cores")
    .option("--driver-memory <size>", "the memory of its driver")
    .option("--max-memory <size>", "the most memory that its driver and tasks hold at once");
}

export function addAppOptions(command: Command): Command {
  return addSessionOptions(command.option("-q, --quiet", "show no progress"))
    .optionsGroup(APP)
    .option("--max-attempts <n>", "how often the whole app may be started")
    .option("--timeout <duration>", "fail it after this long, such as 90s or 2h")
    .addOption(
      new Option("--deploy-mode <mode>", "with client, the driver runs in this process").choices(["cluster", "client"]),
    );
}

export function addWorkerOptions(command: Command): Command {
  return command
    .option("--cores <n>", "the cores that a worker offers (default: its share of the machine's)")
    .option("--memory <size>", "the memory that a worker offers (default: its share of 75% of the machine's)")
    .option("--disk <size>", "what a worker's tasks may spill (default: the room in TMPDIR)")
    .option("--cache <size>", "what a worker keeps of objects in S3, or 0 (default: a tenth of the room in TMPDIR)");
}

export function addDrainOption(command: Command): Command {
  return command.option("--drain-timeout <duration>", "how long running work may go on after SIGTERM (default: 30s)");
}

export function addListenOptions(command: Command): Command {
  return command
    .option("--port <port>", "0 takes any free one (default: 8998)")
    .option("--host <address>", "any but a loopback address needs tokens (default: 127.0.0.1)")
    .option("--tls-cert <file>", "serve HTTPS with this PEM certificate and its chain")
    .option("--tls-key <file>", "and this PEM key")
    .option("--queues <file>", "a file of queues, applied again whenever it changes");
}

export function addMetricsOptions(command: Command): Command {
  return command
    .option("--metrics-port <port>", "serve /metrics, /healthz and /readyz on this port; 0 takes any free one")
    .option("--metrics-host <address>", "on any but a loopback address, /metrics needs a token (default: 127.0.0.1)");
}
