/** What is said after a slip on the command line, beside commander's own "Did you mean". */
import { Command, type ErrorOptions } from "commander";
import { didYouMean } from "../../shared/suggest.ts";

export const NO_JVM =
  "There is no JVM or Python: a program is a TypeScript or JavaScript file, sent with all that it imports.";

/** Flags of spark-submit's that mean nothing here, and flags that belong to another command. */
const FLAG_HINTS: Readonly<Record<string, string>> = {
  "--master": 'There is no master: "run" starts a platform of its own, and "submit" takes the --url of one.',
  "--url": '"run" starts a platform of its own. To use one that runs, "submit" the program.',
  ...Object.fromEntries(["--class", "--jars", "--packages", "--py-files"].map((flag) => [flag, NO_JVM])),
};

/** What other tools call a command. */
const OTHER_NAMES: Readonly<Record<string, string>> = {
  start: "serve",
  list: "ps",
  ls: "ps",
  apps: "ps",
  jobs: "ps",
  workers: "doctor",
  new: "init",
  shell: "sql",
  cancel: "kill",
  version: "--version",
};

const pathOf = (command: Command): string =>
  command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();

const firstLine = (message: string): string => message.split("\n")[0] ?? "";

export class HintingCommand extends Command {
  override createCommand(name?: string): Command {
    return new HintingCommand(name);
  }

  override error(message: string, options?: ErrorOptions): never {
    const [typed = ""] = this.args;
    // A group's default command gets whatever the group does not know.
    if (options?.code === "commander.excessArguments" && this.name() === "list" && this.parent?.args[0] === typed) {
      const names = this.parent.commands.map((command) => command.name());
      return this.parent.error(`error: unknown command '${typed}'.${didYouMean(typed, names)}`);
    }
    const hinted = this.#hinted(message, options?.code);
    return super.error(`${hinted}\nSee "${pathOf(this)} --help".`, options);
  }

  #hinted(message: string, code: string | undefined): string {
    if (code === "commander.unknownCommand" && !this.parent) return aboutCommand(message, this.args[0] ?? "");
    if (code === "commander.excessArguments" && this.name() === "sql")
      return `${message}\nGive statements with -e, or a file of them with -f.`;
    if (code !== "commander.unknownOption" || !["run", "submit"].includes(this.name())) return message;
    const hint = FLAG_HINTS[/'(--[\w-]+)/.exec(message)?.[1] ?? ""];
    return hint
      ? `${firstLine(message)}\n${hint}`
      : `${message}\nThe program's own flags go after "--": ${pathOf(this)} job.ts -- --limit 5`;
  }
}

function aboutCommand(message: string, typed: string): string {
  const meant = Object.hasOwn(OTHER_NAMES, typed) ? OTHER_NAMES[typed] : /\.\w+$/.test(typed) && `run ${typed}`;
  return meant ? `${firstLine(message)}\n(Did you mean ${meant}?)` : message;
}
