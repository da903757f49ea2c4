/** The commands under `kindling workflow`. */
import { type Command, Option } from "commander";
import { remoteCommand, repeated } from "./options.ts";

const workflows = (): Promise<typeof import("./workflows.ts")> => import("./workflows.ts");
const runs = (): Promise<typeof import("./workflow-runs.ts")> => import("./workflow-runs.ts");

const withParams = (to: Command): Command =>
  to.option("-p, --param <name=value>", "a parameter, as JSON unless its default is text; may be repeated", repeated);
const withWait = (to: Command): Command => to.option("--wait", "wait for the end, and exit with 1 unless it succeeded");

function addRunCommands(remote: (usage: string, description: string) => Command): void {
  withWait(withParams(remote("trigger <name>", "start a run")))
    .option("--date <date>", "its logical date (default: now)")
    .action(async (name, options) => (await runs()).trigger(name, options));
  remote("runs <name>", "list runs, the latest first")
    .option("--state <state>", "only queued, running, succeeded, failed or killed ones")
    .option("--limit <n>", "how many (default: 50)")
    .action(async (name, options) => (await runs()).list(name, options));
  withWait(remote("status <name> [run]", "show the steps of a run, by its id or date (default: the latest)")).action(
    async (name, run, options) => (await runs()).status(name, run, options),
  );
  withWait(
    remote("clear <name> <run> [steps...]", "run steps again, with what follows them (default: the failed ones)"),
  )
    .option("--no-downstream", "leave what follows them")
    .option("--latest", "go on with today's definition instead of the run's own")
    .action(async (name, run, steps, options) => (await runs()).clear(name, run, steps, options));
  remote("kill <name> <run>", "kill a run, or a backfill and its runs").action(async (name, run, options) =>
    (await runs()).kill(name, run, options),
  );
  withWait(withParams(remote("backfill <name>", "run the ticks of a range of dates")))
    .requiredOption("--from <date>", "the first date or time")
    .requiredOption("--to <date>", "the last")
    .addOption(
      new Option("--rerun <which>", "of the dates that have run (default: none)").choices([
        "none",
        "failed",
        "completed",
      ]),
    )
    .option("--max-active-runs <n>", "how many at once (default: as the workflow's)")
    .option("--dry-run", "only list what it would do")
    .action(async (name, options) => (await runs()).backfill(name, options));
  remote("backfills <name>", "list backfills").action(async (name, options) => (await runs()).backfills(name, options));
}

export function addWorkflowCommands(parent: Command): void {
  const remote = (usage: string, description: string): Command => remoteCommand(parent, usage, description);
  remoteCommand(parent, "list", "list workflows", { isDefault: true }).action(async (options) =>
    (await workflows()).list(options),
  );
  remote("apply <file...>", "create workflows, or replace their definitions")
    .option("--paused", "pause them")
    .action(async (files, options) => (await workflows()).apply(files, options));
  remote("show <name>", "show a workflow and its steps").action(async (name, options) =>
    (await workflows()).show(name, options),
  );
  remote("pause <name>", "let no tick or asset start a run").action(async (name, options) =>
    (await workflows()).setPaused(name, true, options),
  );
  remote("resume <name>", "undo a pause")
    .alias("unpause")
    .action(async (name, options) => (await workflows()).setPaused(name, false, options));
  remote("delete <name>", "delete a workflow and its runs").action(async (name, options) =>
    (await workflows()).remove(name, options),
  );
  addRunCommands(remote);
  remote("touch <asset>", "say that an asset was updated").action(async (asset, options) =>
    (await workflows()).touch(asset, options),
  );
  remote("preview <cron>", "list the next ticks of a cron")
    .option("--timezone <zone>", "of the cron, such as Europe/Zurich (default: UTC)")
    .option("--from <date>", "where to begin (default: now)")
    .option("--count <n>", "how many (default: 10)")
    .action(async (cron, options) => (await workflows()).preview(cron, options));
}
