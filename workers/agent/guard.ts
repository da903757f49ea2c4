import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";

/** Each line of input lists the process groups that are alive. Input ends when the guarded process does. */
const SCRIPT = `
trap '' HUP INT TERM
while read -r line; do groups=$line; done
for group in $groups; do kill -s KILL -- "-$group" 2>/dev/null; done
for try in 1 2 3; do rm -rf -- "$@" 2>/dev/null && break; sleep 1; done`;

/**
 * Ends this process's children and removes its temporary folders when it dies, even by SIGKILL. It is a shell, in a
 * session of its own, because a child that spins cannot notice that its parent has gone.
 */
export class Guard {
  readonly #shell: ChildProcess;
  readonly #groups = new Set<number>();

  constructor(folders: readonly string[]) {
    this.#shell = spawn("/bin/sh", ["-c", SCRIPT, "kindling-guard", ...folders], {
      detached: true,
      stdio: ["pipe", "ignore", "ignore"],
      env: { PATH: "/usr/bin:/bin" },
      cwd: "/",
    });
    this.#shell.stdin?.on("error", () => {});
  }

  /** The child must have been spawned `detached`, so that it leads a group. */
  watch(child: ChildProcess): void {
    const { pid } = child;
    if (pid === undefined) return;
    this.#tell(() => this.#groups.add(pid));
    child.once("exit", () => this.#tell(() => this.#groups.delete(pid)));
  }

  /** Has it do its work now. */
  async close(): Promise<void> {
    if (this.#shell.exitCode !== null || this.#shell.signalCode !== null) return;
    this.#shell.stdin?.end();
    await once(this.#shell, "exit");
  }

  #tell(change: () => unknown): void {
    change();
    if (this.#shell.stdin?.writable) this.#shell.stdin.write(`${[...this.#groups].join(" ")}\n`);
  }
}

/** Signals a process, or with a negative id a group, if it is still there. */
export function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It has ended.
  }
}
