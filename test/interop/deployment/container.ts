import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ProcFiles } from "../../../workers/agent/processes.ts";
import { type Process, type Sandbox, until } from "../../support/sandbox.ts";
import type { Image } from "./image.ts";
import type { Host, Network } from "./network.ts";

/** A probe is a process, and would take the cores from what it waits for. */
const PROBE_PAUSE_MS = 250;

export interface Site {
  readonly sandbox: Sandbox;
  readonly network: Network;
  /** Where conda-forge's programs are, which stand in for other projects' images. */
  readonly tools: string;
}

export interface Spec {
  readonly image: Image;
  readonly words: string[];
  readonly env: Record<string, string>;
  readonly user: number;
  readonly isReadOnly: boolean;
  /** The paths at which it gets empty folders. */
  readonly volumes: string[];
  readonly cores?: number;
  readonly memoryBytes?: number;
}

/** The files in which control groups v2 and v1 would state these limits. Nothing enforces them. */
function groupFiles({ cores, memoryBytes }: Spec) {
  return {
    "cpu.max": `${cores ? cores * 100_000 : "max"} 100000`,
    "memory.max": `${memoryBytes ?? "max"}`,
    "cpu/cpu.cfs_quota_us": `${cores ? cores * 100_000 : -1}`,
    "cpu/cpu.cfs_period_us": "100000",
    "memory/memory.limit_in_bytes": `${memoryBytes ?? 2n ** 63n - 4096n}`,
  };
}

/** A plain process that bubblewrap gives a container's view: its own user, files, processes and environment. */
export class Container {
  /** The folder behind each of its volumes. */
  readonly volumes: Record<string, string>;
  readonly host: Host;
  readonly main: Process;
  readonly #site: Site;
  readonly #spec: Spec;

  constructor(site: Site, host: Host, spec: Spec) {
    [this.#site, this.host, this.#spec] = [site, host, spec];
    this.volumes = Object.fromEntries(spec.volumes.map((path) => [path, site.sandbox.files()]));
    this.main = this.run(spec.words);
  }

  /** What the platform calls its machine. */
  get hostname(): string {
    return `host${this.host.address.split(".")[3]}`;
  }

  run(words: string[]): Process {
    const [{ sandbox, network, tools }, { image, env, user, isReadOnly }] = [this.#site, this.#spec];
    const readOnly = {
      ...Object.fromEntries(["/usr", "/bin", "/lib", "/lib64"].map((path) => [path, path])),
      ...(image.files && { [image.workdir]: image.files }),
      "/node": dirname(process.execPath),
      "/tools": tools,
      "/etc/hosts": network.namesFile,
      "/etc/nsswitch.conf": `${sandbox.files({ conf: "hosts: files\n" })}/conf`,
      "/sys/fs/cgroup": sandbox.files(groupFiles(this.#spec)),
    };
    const all = {
      PATH: "/node:/tools/bin:/usr/bin",
      HOME: "/home/node",
      AWS_EC2_METADATA_DISABLED: "true",
      ...image.env,
      ...env,
    };
    const flags = [
      ...["--unshare-user", "--unshare-pid", "--unshare-cgroup", "--unshare-uts", "--hostname", this.hostname],
      ...["--uid", `${user}`, "--gid", `${user}`, "--cap-drop", "ALL", "--die-with-parent", "--clearenv"],
      ...["--proc", "/proc", "--dev", "/dev", "--dir", "/tmp", "--chdir", image.workdir],
      ...Object.entries(readOnly).flatMap(([path, source]) => ["--ro-bind-try", source, path]),
      ...Object.entries(this.volumes).flatMap(([path, source]) => ["--bind", source, path]),
      ...(isReadOnly ? ["--remount-ro", "/"] : []),
      ...Object.entries(all).flatMap((pair) => ["--setenv", ...pair]),
    ];
    const [command, ...args] = [...this.host.enter, join(tools, "bin/bwrap"), ...flags, "--", ...words];
    return sandbox.spawn(command, args);
  }

  async passes(words: string[]): Promise<boolean> {
    return (await this.run(words).ended).code === 0;
  }

  /** Fails at once, with its log, if it has ended. */
  async untilHealthy(check: () => Promise<boolean>): Promise<void> {
    const what = `${this.#spec.words.join(" ")} to be healthy`;
    await until(async () => this.main.hasEnded || (await check()) || sleep(PROBE_PAUSE_MS), what);
    if (this.main.hasEnded) throw new Error(`Gave up waiting for ${what}:\n${this.main.stderr}${this.main.stdout}`);
  }

  /** Signals its command alone, as an engine does. That is the child of bubblewrap's own first process. */
  terminate() {
    const processes = [...new ProcFiles().scan()];
    const childOf = (pid: number) =>
      processes.find(([, { parent, group }]) => parent === pid && group === this.main.pid)[0];
    process.kill(childOf(childOf(this.main.pid)), "SIGTERM");
    return this.main.ended;
  }
}
