import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { PACKAGE_ROOT } from "../../shared/version.ts";
import { Guard, signal } from "../../workers/agent/guard.ts";

export const BIN = join(PACKAGE_ROOT, "bin/kindling.js");

/** Resolves with the first truthy value. For what sends no event: a file, a process, a figure in the API. */
export async function until(look, what = String(look), patienceMs = 90_000) {
  let last: unknown;
  for (const deadline = Date.now() + patienceMs; Date.now() < deadline; await sleep(20)) {
    try {
      last = await look();
      if (last) return last as never;
    } catch (error) {
      last = error;
    }
  }
  throw new Error(`Gave up waiting for ${what}. Last seen: ${last}`);
}

export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    // Where nothing reaps orphans, one that has ended stays in the table.
    return process.platform !== "linux" || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch {
    return false;
  }
}

export class Process {
  stdout = "";
  stderr = "";
  readonly child;
  readonly ended: Promise<{ code: number | null; stdout: string; stderr: string }>;

  constructor(child) {
    this.child = child;
    for (const name of ["stdout", "stderr"]) {
      child[name].setEncoding("utf8").on("data", (text) => {
        this[name] += text;
      });
    }
    this.ended = new Promise((resolve, reject) => {
      child.on("error", reject).on("close", (code) => resolve({ code, stdout: this.stdout, stderr: this.stderr }));
    });
  }

  get pid(): number {
    return this.child.pid;
  }

  get hasEnded(): boolean {
    return this.child.exitCode !== null || this.child.signalCode !== null;
  }

  async says(pattern: RegExp, patienceMs?: number): Promise<RegExpExecArray> {
    const find = () => pattern.exec(this.stderr + this.stdout);
    await until(() => find() || this.hasEnded, `${pattern}`, patienceMs);
    if (!find()) await this.ended;
    return find() ?? Promise.reject(new Error(`It ended without saying ${pattern}:\n${this.stderr}`));
  }

  signal(name: NodeJS.Signals): void {
    this.child.kill(name);
  }

  async kill(name: NodeJS.Signals = "SIGKILL") {
    this.signal(name);
    return this.ended;
  }

  /** Its standard output, provided that it succeeds. */
  async output(): Promise<string> {
    const { code, stdout, stderr } = await this.ended;
    if (code !== 0)
      throw new Error(
        `${this.child.spawnargs.join(" ")} ended with ${code}:\n${stderr.slice(-4000)}${stdout.slice(-2000)}`,
      );
    return stdout;
  }
}

/** A temporary folder and some processes, which all go when it closes or when its own process dies. */
export class Sandbox {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), "kindling-test-")));
  readonly guard = new Guard([this.folder]);
  readonly #processes: Process[] = [];
  #folders = 0;

  path(...names: string[]): string {
    return join(this.folder, ...names);
  }

  /** A new folder that holds these files. */
  files(contents: Record<string, string | Uint8Array> = {}): string {
    const folder = this.path(`f${this.#folders++}`);
    mkdirSync(folder);
    for (const [name, content] of Object.entries(contents)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
    return folder;
  }

  spawn(command: string, args: string[], { env = {}, cwd = this.folder } = {}): Process {
    const child = spawn(command, args, {
      cwd,
      env: { ...process.env, ...env },
      detached: true,
      stdio: ["ignore", "pipe", "pipe"],
    });
    this.guard.watch(child);
    this.#processes.push(new Process(child));
    return this.#processes.at(-1) as Process;
  }

  kindling(args: string[], { env = {}, cwd = this.folder } = {}): Process {
    return this.spawn(process.execPath, [BIN, ...args], { cwd, env: { KINDLING_DATA_DIR: this.path("data"), ...env } });
  }

  async serve(args: string[] = [], env = {}) {
    const server = this.kindling(["serve", "--port", "0", ...args], { env });
    const [url] = await server.says(/http:\/\/[\d.:]+/);
    return { server, url };
  }

  async close(): Promise<void> {
    for (const { pid, hasEnded } of this.#processes) if (!hasEnded) signal(-pid, "SIGKILL");
    await this.guard.close();
  }
}
