import { setImmediate as nextTurn } from "node:timers/promises";
import { ignoring, KindlingError, OrderlyError } from "../../../shared/errors.ts";
import { METRICS, type Measures, noMetrics } from "../../../shared/protocol/journal.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { findDocument } from "../../../shared/storage/documents.ts";
import { child } from "../../../shared/storage/location.ts";
import { MIB } from "../../../shared/units.ts";
import type { Packed } from "../closures/parcel.ts";
import { Unpacker } from "../closures/unpack.ts";
import { decodeValue, encodeValue } from "../codec/frames.ts";
import { DiskShare } from "../disk-share.ts";
import { failureOf, InputLost } from "../failures.ts";
import { type PayloadHead, Shipment, type TaskInput, type TaskResult } from "../payload.ts";
import { LoadedProgram } from "../program/load.ts";
import { LAUNCH_NAME, type Launch, type Run, type TaskOrder, type TaskOutcome } from "../run.ts";
import { enterRun } from "../run-files.ts";
import { runAs, type Task } from "./task.ts";

/** A payload up to this size is fetched whole, in one request. */
const SMALL_PAYLOAD_BYTES = MIB;
const STAGES_KEPT = 4;

interface Opened {
  readonly run: Run;
  readonly unpacker: Unpacker;
}

interface OpenStage {
  readonly shipment: Shipment;
  readonly head: PayloadHead;
  readonly headBytes: number;
}

/** Runs the tasks of one run of one app, one at a time. */
export class Executor {
  #opened: Opened | undefined;
  readonly #stages = new Map<string, OpenStage>();
  readonly #attachments = new Map<string, unknown>();
  #site: string | undefined;
  #task: Task | undefined;

  async runTask(order: TaskOrder): Promise<TaskOutcome> {
    try {
      this.#opened ??= await open(order);
    } catch (error) {
      return this.outcomeOf(error);
    }
    this.#task = undefined;
    const startedAt = performance.now();
    const cpuBefore = process.cpuUsage();
    const outcome = await this.#compute(this.#opened, order).then(
      (result): TaskOutcome => ({ result, durationMs: performance.now() - startedAt }),
      async (error: unknown) => ({
        ...this.outcomeOf(error),
        isSettled: error instanceof OrderlyError && (await isIdle()),
      }),
    );
    return { ...outcome, measures: this.#task && measuresOf(this.#task, startedAt, cpuBefore) };
  }

  outcomeOf(error: unknown): TaskOutcome {
    return { failure: failureOf(error, "TASK_FAILED", this.#site) };
  }

  async #compute({ run, unpacker }: Opened, order: TaskOrder): Promise<string> {
    const { runFolder, localFolder, cores, memoryBytes, grantedBytes, place, attempt, attemptId } = order;
    const { shipment, head, headBytes } = await this.#stageOf(unpacker, order);
    this.#site = head.site;
    // Every task gets its own copy of whatever its functions capture and could change.
    const work = (await this.#unpack(unpacker, head.task)) as (split: unknown, task: Task) => Promise<unknown>;
    const [start = 0, end = 0] = head.offsets.subarray(place, place + 2);
    const [partition, split] = await shipment.value<TaskInput>(headBytes + start, headBytes + end);
    const identity = { stageId: head.stageId, stageSize: head.size, partition, attempt, attemptId };
    const task: Task = {
      run,
      runFolder,
      localFolder,
      cores,
      memoryBytes,
      grantedBytes,
      disk: new DiskShare(order.diskBytes),
      ...identity,
      metrics: noMetrics(),
      updates: new Map(),
      cleanups: [],
    };
    this.#task = task;
    const value = await runAs(task, () => work(split, task));
    const result = encodeValue([value, [...task.updates]] satisfies TaskResult);
    task.metrics.resultBytes = result.length;
    return Shipment.send(runFolder, `results/${attemptId}`, result);
  }

  async #stageOf(unpacker: Unpacker, { stageKey, payload, runFolder }: TaskOrder): Promise<OpenStage> {
    const known = this.#stages.get(stageKey);
    if (known) return known;
    const shipment = new Shipment(runFolder, payload);
    if (shipment.size <= SMALL_PAYLOAD_BYTES) await shipment.fetch();
    const headBytes = 8 + (await shipment.bytes(0, 4)).readUInt32LE();
    const stage = { shipment, headBytes, head: await shipment.value<PayloadHead>(0, headBytes) };
    if (stage.head.classes) await this.#unpack(unpacker, stage.head.classes);
    for (const key of [...this.#stages.keys()].slice(0, 1 - STAGES_KEPT)) this.#stages.delete(key);
    this.#stages.set(stageKey, stage);
    this.#dropUnusedAttachments();
    return stage;
  }

  async #unpack(unpacker: Unpacker, { parcels, attachments }: Packed): Promise<unknown> {
    for (const location of attachments) {
      if (this.#attachments.has(location)) continue;
      const stored = await storage.read(location).catch(ignoring("PATH_NOT_FOUND"));
      if (!stored) throw new InputLost(location);
      this.#attachments.set(location, await this.#unpack(unpacker, decodeValue<Packed>(stored)));
    }
    return unpacker.unpack(parcels, this.#attachments);
  }

  /** A loop that broadcasts in every round must not fill the executor. */
  #dropUnusedAttachments(): void {
    const used = new Set(this.#stages.values().flatMap(({ head }) => head.task.attachments));
    for (const location of this.#attachments.keys()) if (!used.has(location)) this.#attachments.delete(location);
  }
}

/** No timer, request or child process is pending. The pipes are those to the agent. */
async function isIdle(): Promise<boolean> {
  await nextTurn();
  return process.getActiveResourcesInfo().every((kind) => kind === "PipeWrap" || kind === "Immediate");
}

function measuresOf({ partition, metrics }: Task, startedAt: number, cpuBefore: NodeJS.CpuUsage): Measures {
  const { user, system } = process.cpuUsage(cpuBefore);
  metrics.runMs = Math.round(10 * (performance.now() - startedAt)) / 10;
  metrics.cpuMs = Math.round((user + system) / 100) / 10;
  return [partition, ...METRICS.map((name) => metrics[name])];
}

async function open({ runFolder, localFolder, release }: TaskOrder): Promise<Opened> {
  const location = child(runFolder, LAUNCH_NAME);
  const launch = await findDocument<Launch>(location);
  if (!launch) throw new InputLost(location);
  // Releases may differ in how they hash, sort or encode, which would give a wrong answer and no error.
  if (launch.run.release !== release) {
    throw new KindlingError(
      "RELEASE_MISMATCH",
      `The app's driver has Kindling ${launch.run.release}, and a worker has ${release}. Give all workers, and any client that is a driver, the same release.`,
    );
  }
  await enterRun(launch.run, localFolder);
  const loaded = await LoadedProgram.load(launch.program, { tagged: false, cwd: launch.run.cwd });
  return { run: launch.run, unpacker: new Unpacker(loaded) };
}
