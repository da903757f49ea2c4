import { writeFileSync } from "node:fs";
import type { Process, Sandbox } from "../../support/sandbox.ts";

const HOLD = ["sh", "-c", "echo made; exec sleep infinity"];
const PATH = `${process.env.PATH}:/usr/sbin:/sbin`;

export interface Host {
  readonly address: string;
  /** The start of a command that runs there. */
  readonly enter: string[];
  /** While it is cut off, its packets vanish without a word to either side. */
  setCut(isCut: boolean): Promise<unknown>;
}

const entering = ({ pid }: Process) => ["nsenter", `--target=${pid}`, "--user", "--net", "--preserve-credentials"];

/**
 * Hosts on a bridge, each in a network namespace. All lie in a user namespace that has no way out, so it needs no root
 * and leaves the machine's network alone. The namespaces have no names: they go with the sandbox's processes.
 */
export class Network {
  /** To stand in for /etc/hosts. */
  readonly namesFile: string;
  readonly #sandbox: Sandbox;
  readonly #names = new Map([["localhost", "127.0.0.1"]]);
  #hub!: Process;
  #hosts = 1;

  constructor(sandbox: Sandbox) {
    this.#sandbox = sandbox;
    this.namesFile = `${sandbox.files({ hosts: "" })}/hosts`;
  }

  async start(): Promise<void> {
    this.#hub = await this.#hold(["unshare", "--user", "--map-root-user", "--net"]);
    await this.#ip(this.#hub, "link add hub up type bridge", "address add 192.0.2.1/24 dev hub");
  }

  /** An isolated host reaches only those that are not. */
  async addHost(isIsolated: boolean): Promise<Host> {
    const number = ++this.#hosts;
    const [address, port] = [`192.0.2.${number}`, `port${number}`];
    const holder = await this.#hold([...entering(this.#hub), "unshare", "--net"]);
    const plug = [`set ${port} master hub up`, `set ${port} type bridge_slave isolated ${isIsolated ? "on" : "off"}`];
    const link = (words: string[]) => this.#ip(this.#hub, ...words.map((one) => `link ${one}`));
    await link([`add ${port} type veth peer name eth0 netns ${holder.pid}`, ...plug]);
    await this.#ip(holder, "link set lo up", "link set eth0 up", `address add ${address}/24 dev eth0`);
    return { address, enter: entering(holder), setCut: (isCut) => link(isCut ? [`set ${port} nomaster`] : plug) };
  }

  name(name: string, { address }: Host): void {
    this.#names.set(name, address);
    writeFileSync(this.namesFile, [...this.#names].map(([known, at]) => `${at} ${known}\n`).join(""));
  }

  /** By default from the bridge, which reaches every host. With a body it is a POST. The status is 0 if nobody answers. */
  async request(url: string, { token = "", body = undefined as unknown, from = entering(this.#hub) } = {}) {
    const { hostname, port } = new URL(url);
    const words = [
      ...["curl", "--disable", "--silent", "--noproxy", "*", "--write-out", "\n%{http_code}", url],
      ...["--connect-to", `::${this.#names.get(hostname) ?? hostname}:${port}`, "--connect-timeout", "20"],
      ...(token ? ["--header", `Authorization: Bearer ${token}`] : []),
      ...(body ? ["--header", "Content-Type: application/json", "--data-raw", JSON.stringify(body)] : []),
    ];
    const { stdout } = await this.#spawn([...from, ...words]).ended;
    return { status: Number(stdout.slice(-3)), text: stdout.slice(0, -4) };
  }

  /** Calls an API, which must answer with JSON and without an error. */
  client(origin: string, token: string) {
    return async (path: string, body?: unknown) => {
      const { status, text } = await this.request(new URL(path, origin).href, { token, body });
      if (status < 200 || status > 299) throw new Error(`${path} answered ${status}: ${text}`);
      return JSON.parse(text);
    };
  }

  async #hold(words: string[]): Promise<Process> {
    const holder = this.#spawn([...words, ...HOLD]);
    await holder.says(/made/);
    return holder;
  }

  #ip(where: Process, ...commands: string[]): Promise<string> {
    return this.#spawn([...entering(where), "sh", "-ec", commands.map((one) => `ip ${one}`).join("\n")]).output();
  }

  #spawn([command, ...args]: string[]): Process {
    return this.#sandbox.spawn(command, args, { env: { PATH } });
  }
}
