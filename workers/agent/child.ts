import { type ChildProcess, fork } from "node:child_process";
import { join } from "node:path";
import { within } from "../../shared/async.ts";
import { codeOf, errorInfo } from "../../shared/errors.ts";
import { cacheFolder } from "../../shared/folders.ts";
import type { Failure } from "../../shared/protocol/messages.ts";
import { Redactor } from "../../shared/redaction/redactor.ts";
import { formatSize, MIB } from "../../shared/units.ts";
import { PACKAGE_ROOT } from "../../shared/version.ts";
import { type Admission, hiddenValuesOf } from "../engine/admission.ts";
import { heapPlan } from "../engine/executor/memory.ts";
import type { FromChild, FromDriver, TaskOrder, TaskOutcome, ToChild } from "../engine/run.ts";
import { redactedMessage } from "./clearance.ts";
import { type Guard, signal } from "./guard.ts";
import { Lines } from "./lines.ts";

const ENTRY = join(PACKAGE_ROOT, "dist/child/main.cjs");
/** A grandchild that has left the group may hold the pipes open. */
const LAST_OUTPUT_MS = 200;
const HEAP_REPORT = /^<--- Last few GCs|^FATAL ERROR: .*(out of memory|Allocation failed)/;

/** Users' code sees none of the platform's secrets, and no time zone but UTC. */
function childEnvironment(): NodeJS.ProcessEnv {
  const isPassed = ([name]: [string, unknown]): boolean =>
    name.startsWith("KINDLING_S3_") || !/^KINDLING_|REDIS/.test(name);
  const passed = Object.fromEntries(Object.entries(process.env).filter(isPassed));
  return { ...passed, TZ: "UTC", NODE_COMPILE_CACHE: join(cacheFolder(), "compiled") };
}

/** A process that starts as a spare, and becomes a driver or an executor with its first message. */
export class Child {
  /** What its heap was sized for. */
  readonly memoryBytes: number;
  /** What it is held to, which is more while it runs a wide task or has borrowed memory. */
  limitBytes: number;
  readonly pid: number | undefined;
  /** Whether it came up at all. */
  readonly ready: Promise<boolean>;
  /** Resolves when it and its descendants are gone and their output is in, with what that means for its work. */
  readonly ended: Promise<Failure>;
  role: "spare" | "driver" | "executor" = "spare";
  onMessage: (message: FromDriver) => void = () => {};
  onLine: (line: string) => void = () => {};
  /** The one that its output is put down to. */
  task: { readonly stageId: number; readonly taskIndex: number } | undefined;
  residentBytes = 0;
  peakBytes = 0;
  /** Its descendants, as the watchdog last saw them. */
  descendants: readonly number[] = [];
  readonly #process: ChildProcess;
  readonly #outputs: Lines[] = [];
  #admitted: Promise<unknown> | undefined;
  #redactor: Redactor | undefined;
  #reason: Failure | undefined;
  #endTask: (outcome: TaskOutcome) => void = () => {};
  #isHeapFull = false;
  #hasExited = false;

  constructor(memoryBytes: number, storageRoot: string, guard: Guard) {
    const { oldBytes, semiSpaceBytes } = heapPlan(memoryBytes);
    this.memoryBytes = memoryBytes;
    this.limitBytes = memoryBytes;
    this.#process = fork(ENTRY, [storageRoot], {
      execArgv: [
        `--max-old-space-size=${Math.floor(oldBytes / MIB)}`,
        `--max-semi-space-size=${semiSpaceBytes / MIB}`,
        "--expose-gc",
      ],
      env: childEnvironment(),
      stdio: ["ignore", "pipe", "pipe", "ipc"],
      detached: true,
    });
    this.pid = this.#process.pid;
    guard.watch(this.#process);
    for (const stream of [this.#process.stdout, this.#process.stderr]) {
      const lines = new Lines((line) => this.#hear(line));
      stream?.setEncoding("utf8").on("data", (text: string) => lines.push(text));
      this.#outputs.push(lines);
    }
    const ready = Promise.withResolvers<boolean>();
    this.#process.on("message", (said: FromChild) => {
      const message = this.#redactor ? redactedMessage(said, this.#redactor) : said;
      if (message.kind === "ready") ready.resolve(true);
      else if (message.kind === "taskEnded") this.#endTask(message.outcome);
      else this.onMessage(message);
    });
    this.ready = ready.promise;
    this.ended = this.#untilEnded();
    void this.ended.then((failure) => {
      ready.resolve(false);
      this.#endTask({ failure });
    });
  }

  get isAlive(): boolean {
    return !this.#hasExited && this.#reason === undefined;
  }

  /** Resolves once the process may be given work, or has ended. From then on, all that it says is redacted. */
  get admitted(): Promise<unknown> {
    return this.#admitted ?? Promise.reject(new Error("The process belongs to no app."));
  }

  admit(admission: Promise<Admission>): void {
    const tell = (found: Admission): void => {
      const values = hiddenValuesOf(found);
      if (values.length > 0) this.#redactor = new Redactor(values);
      this.send(found);
    };
    const refuse = (error: unknown): Promise<Failure> =>
      this.kill({ kind: codeOf(error) === "UNKNOWN_SECRET" ? "user" : "passing", error: errorInfo(error) });
    this.#admitted = Promise.race([admission.then(tell).catch(refuse), this.ended]);
  }

  send(message: ToChild | Admission): void {
    // If the channel has closed, so has the process, and `ended` says why.
    this.#process.send?.(message, () => {});
  }

  /** For an executor. If the process ends first, that is the task's failure. */
  async runTask(order: TaskOrder): Promise<TaskOutcome> {
    await this.admitted;
    if (!this.isAlive) return this.ended.then((failure) => ({ failure }));
    return new Promise((resolve) => {
      this.#endTask = resolve;
      this.send(order);
    });
  }

  signal(name: NodeJS.Signals): void {
    if (this.pid !== undefined && !this.#hasExited) signal(-this.pid, name);
  }

  /** The first reason given is the one that `ended` resolves with. */
  kill(reason: Failure): Promise<Failure> {
    this.#reason ??= reason;
    this.signal("SIGKILL");
    return this.ended;
  }

  flushOutput(): void {
    for (const lines of this.#outputs) lines.flush();
  }

  memoryFailure(how: string): Failure {
    const limit = formatSize(this.limitBytes);
    const message =
      this.role === "driver"
        ? `The driver ${how}, and its limit is ${limit}. Raise resources.driverMemory, or bring less data to the driver.`
        : `A task ${how}, and its limit was ${limit}.`;
    return { kind: "memory", error: { code: "MEMORY_LIMIT_EXCEEDED", message } };
  }

  #hear(line: string): void {
    this.#isHeapFull ||= HEAP_REPORT.test(line);
    // V8's report and native stack would tell the user less than the failure does.
    if (this.#isHeapFull) return;
    this.onLine(this.#redactor?.text(line) ?? line);
  }

  async #untilEnded(): Promise<Failure> {
    const closed = new Promise((resolve) => this.#process.once("close", resolve));
    const how = await new Promise<string>((resolve) => {
      this.#process.on(
        "error",
        (error) => this.pid === undefined && resolve(`could not be started (${error.message})`),
      );
      this.#process.once("exit", (code, name) => resolve(name ? `was ended by ${name}` : `exited with code ${code}`));
    });
    this.signal("SIGKILL");
    this.#hasExited = true;
    for (const pid of this.descendants) signal(pid, "SIGKILL");
    await within(LAST_OUTPUT_MS, closed);
    this.#process.stdout?.destroy();
    this.#process.stderr?.destroy();
    this.flushOutput();
    if (this.#reason) return this.#reason;
    if (this.#isHeapFull)
      return this.memoryFailure(`filled its heap of ${formatSize(heapPlan(this.memoryBytes).oldBytes)}`);
    const [code, who] = this.role === "driver" ? ["DRIVER_LOST", "The driver's"] : ["EXECUTOR_LOST", "An executor's"];
    return { kind: "passing", error: { code, message: `${who} process ${how}.` } };
  }
}
