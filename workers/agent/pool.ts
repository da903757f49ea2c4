import { rm } from "node:fs/promises";
import { join } from "node:path";
import { inBackground } from "../../shared/async.ts";
import type { Admission } from "../engine/admission.ts";
import type { Child } from "./child.ts";
import { LogBuffer, type LogSink } from "./log-buffer.ts";
import { dismiss, type Spares } from "./spares.ts";
import type { Watchdog } from "./watchdog.ts";

const LONGEST_IDLE_MS = 60_000;

/** What a worker keeps for a run while any of its processes lives there. */
interface Home {
  readonly localFolder: string;
  readonly admission: Promise<Admission>;
  readonly log: LogBuffer;
  readonly children: Set<Child>;
}

export interface Tenant extends Pick<Home, "localFolder" | "admission" | "log"> {
  readonly child: Child;
  readonly runId: string;
}

export interface PoolParts {
  readonly workerId: string;
  readonly capacityBytes: number;
  readonly folder: string;
  readonly spares: Spares;
  readonly watchdog: Watchdog;
  readonly logSink: (appId: string) => LogSink;
  readonly admissionOf: (appId: string, localFolder: string) => Promise<Admission>;
}

/** The processes that have run an app's code. None ever serves another run. */
export class Pool {
  readonly #parts: PoolParts;
  readonly #homes = new Map<string, Home>();
  readonly #busy = new Set<Tenant>();
  /** Longest idle first. They hold no grant, so they live only on memory that no grant needs. */
  readonly #idle = new Map<Tenant, NodeJS.Timeout>();
  #homesMade = 0;

  constructor(parts: PoolParts) {
    this.#parts = parts;
  }

  /** The process has a heap for `memoryBytes`, and may use `limitBytes` in all. */
  acquire(
    role: "driver" | "executor",
    appId: string,
    runId: string,
    memoryBytes: number,
    limitBytes = memoryBytes,
  ): Tenant {
    const own =
      role === "executor"
        ? [...this.#idle.keys()].filter((tenant) => tenant.runId === runId && tenant.child.isAlive)
        : [];

    const hasShrunk = (child: Child): boolean => child.limitBytes <= limitBytes || child.residentBytes < limitBytes / 2;
    const warm = own.findLast(({ child }) => child.memoryBytes === memoryBytes && hasShrunk(child));
    // A process of another size takes the place of one of the run's own, or the run would hold more than it was granted.
    if (!warm && own[0]) this.#evict(own[0]);
    const tenant = warm ?? this.#settle(role, appId, runId, memoryBytes);
    tenant.child.limitBytes = limitBytes;
    this.#leaveIdle(tenant);
    this.#busy.add(tenant);

    let roomBytes = this.#busy.values().reduce((room, { child }) => room - child.limitBytes, this.#parts.capacityBytes);
    for (const idle of [...this.#idle.keys()].reverse()) {
      roomBytes -= idle.child.residentBytes;
      if (roomBytes < 0) this.#evict(idle);
    }
    return tenant;
  }

  /** Keeps an executor warm for the run's next tasks. */
  giveBack(tenant: Tenant): void {
    this.#busy.delete(tenant);
    if (tenant.child.isAlive)
      this.#idle.set(
        tenant,
        setTimeout(() => this.#evict(tenant), LONGEST_IDLE_MS),
      );
  }

  release(runId: string): void {
    for (const tenant of this.#idle.keys()) if (tenant.runId === runId) this.#evict(tenant);
  }

  async close(): Promise<void> {
    const children = [...this.#homes.values()].flatMap((home) => [...home.children]);
    await Promise.all([this.#parts.spares.close(), ...children.map(dismiss)]);
  }

  #settle(role: "driver" | "executor", appId: string, runId: string, memoryBytes: number): Tenant {
    const { workerId, spares, watchdog } = this.#parts;
    const child = spares.take(memoryBytes);
    const home = this.#homes.get(runId) ?? this.#newHome(appId, runId);
    this.#homes.set(runId, home);
    home.children.add(child);
    const tenant: Tenant = { child, runId, localFolder: home.localFolder, admission: home.admission, log: home.log };
    child.admit(home.admission);
    child.role = role;
    child.onLine = (line) => home.log.write(role === "driver" ? role : `${role} ${workerId}`, line, child.task);
    watchdog.watch(child);
    void child.ended.then(() => {
      this.#leaveIdle(tenant);
      this.#busy.delete(tenant);
      home.children.delete(child);
      if (home.children.size > 0) return;
      this.#homes.delete(runId);
      inBackground(rm(home.localFolder, { recursive: true, force: true }));
    });
    return tenant;
  }

  #newHome(appId: string, runId: string): Home {
    const { folder, logSink, admissionOf } = this.#parts;
    const localFolder = join(folder, `${runId}-${this.#homesMade++}`);
    return {
      localFolder,
      admission: admissionOf(appId, localFolder),
      log: new LogBuffer(logSink(appId)),
      children: new Set(),
    };
  }

  #leaveIdle(tenant: Tenant): void {
    clearTimeout(this.#idle.get(tenant));
    this.#idle.delete(tenant);
  }

  #evict(tenant: Tenant): void {
    this.#leaveIdle(tenant);
    void dismiss(tenant.child);
  }
}
