/** One seeded run of the commit protocol: several writers and readers on one folder or table, under faults. */
import { deepStrictEqual, ok } from "node:assert/strict";
import { AFTER_LAST_RUN, AppWrites } from "../../../shared/commit/app-writes.ts";
import { CommitLog } from "../../../shared/commit/commit-log.ts";
import { isDataName, stagingFolder } from "../../../shared/commit/folder-layout.ts";
import { withSnapshot } from "../../../shared/commit/snapshot.ts";
import { TableLog } from "../../../shared/commit/table-log.ts";
import { KindlingError } from "../../../shared/errors.ts";
import { isWithin, nameOf } from "../../../shared/storage/location.ts";
import { randomNumbers } from "../../../workers/rdd/rows/random.ts";
import { isSerializable, type Operation, readsTarget, replacesRows, rowsOf, schemaAfter, shown } from "./model.ts";
import { Actor, SimulatedBucket } from "./simulated-storage.ts";

const ROOT = "/w/t";
const PARTITIONS = ["p=0", "p=1"];
const KINDS = ["append", "append", "count", "overwrite", "rewrite", "rewrite", "create", "batch"];
const TAKEN = new KindlingError("PATH_ALREADY_EXISTS", "The folder is in use.");
const EXPECTED =
  /^(STORAGE_UNAVAILABLE|PATH_NOT_FOUND|PATH_ALREADY_EXISTS|FILE_CHANGED|CONCURRENT_WRITE|WRITE_ABORTED)$/;

const isData = (location: string): boolean => location.split("/").every(isDataName);
const rowsIn = (bytes: Buffer): string[] => JSON.parse(String(bytes));

class Simulation {
  readonly operations: Operation[] = [];
  readonly bucket: SimulatedBucket;
  readonly random: () => number;
  readonly isTable: boolean;
  readonly retention;
  readonly problems: unknown[] = [];
  readonly apps: string[] = [];
  conflicts = 0;
  ids = 0;

  constructor(seed: number) {
    this.random = randomNumbers(seed, 0);
    const rate = (most: number) => this.pick([0, most / 4, most]);
    const rates = { error: rate(0.02), lostReply: rate(0.08), late: rate(0.08), crash: rate(0.03), pause: rate(0.04) };
    this.bucket = new SimulatedBucket(this.random, seed % 8 === 0 ? undefined : { ...rates, hourPasses: rate(0.02) });
    this.isTable = this.random() < 0.4;
    this.retention = { writes: this.pick([0, 1, 100]), names: 2000, entries: this.pick([1, 2]) };
  }

  pick<T>(items: readonly T[]): T {
    return items[Math.floor(this.random() * items.length)];
  }

  /** A process with a storage client of its own. Some start late, so that they meet what others have left. */
  start(work, { onLost = undefined, isLate = false } = {}): void {
    const actor = Object.assign(new Actor(), {
      onLost,
      pausedUntil: isLate ? this.bucket.steps + this.pick([0, 0, 30, 120]) : 0,
    });
    const environment = {
      storage: this.bucket.storageOf(actor),
      now: () => this.bucket.nowMs,
      retention: this.retention,
    };
    work(environment).catch((error) => this.problems.push(error));
  }

  logOf(environment): CommitLog {
    return this.isTable ? new TableLog(environment, ROOT, "/w/_catalog/t") : new CommitLog(environment, ROOT);
  }

  writesOf(environment, app: string): AppWrites {
    return new AppWrites(
      environment,
      { notes: `/apps/${app}/notes`, fences: `/apps/${app}/fences` },
      environment.storage,
    );
  }

  begin(write?): Operation {
    this.operations.push({ write, outcome: write ? "maybe" : "no", startedAt: this.bucket.steps, endedAt: Infinity });
    return this.operations.at(-1);
  }

  /** What the writer reports and what recovery finds must agree. */
  conclude(operation: Operation, outcome: "yes" | "no"): void {
    ok(!operation.write || [outcome, "maybe"].includes(operation.outcome), `${operation.write?.name} has two outcomes`);
    operation.outcome = outcome;
    operation.endedAt = Math.min(operation.endedAt, this.bucket.steps);
  }

  /** The definition and the rows of a folder, at one version. */
  async scan(environment, log: CommitLog, folder: string | undefined) {
    const find = async (snapshot) =>
      (await snapshot.list(folder, { recursive: true })).filter(({ location }) => isData(location));
    const { record, files } = await withSnapshot(environment, async (snapshot) => ({
      record: this.isTable ? ((await snapshot.stateOf(log)).definition?.record ?? null) : undefined,
      files: folder === undefined ? [] : await find(snapshot),
    }));
    const rows: string[] = [];
    for (const { location, version } of files)
      rows.push(...rowsIn(await environment.storage.read(location, { version })));
    return { record, schema: this.isTable ? record?.schema : "", rows, listing: { files, find } };
  }

  async read(environment): Promise<void> {
    const operation = this.begin();
    for (let tries = 0; tries < 5 && operation.outcome === "no"; tries++) {
      const table = await this.scan(environment, this.logOf(environment), ROOT).catch(expected);
      if (!table) continue;
      operation.seen = shown(table);
      this.conclude(operation, "yes");
    }
  }

  /** One try, as a driver makes it. */
  async commit(environment, write, runId: string) {
    const { kind, name, partition } = write;
    const log = this.logOf(environment);
    const folder = partition ? `${ROOT}/${partition}` : ROOT;
    const reads = readsTarget(write);
    const { record, schema: before, rows, listing } = await this.scan(environment, log, reads ? folder : undefined);
    if (this.isTable && (kind === "create" ? record : kind !== "replace" && !record)) throw TAKEN;
    const schema = schemaAfter(write, before);
    const id = String(this.ids++).padStart(12, "0");
    const receipt = kind === "batch" ? undefined : { description: name, atMs: 0, isCertain: true };
    const isInFolder = (location: string) => isWithin(folder, location);
    const next = schema === before ? undefined : { record: schema ? { schema } : null, ownsFolder: kind !== "drop" };
    const transaction = {
      target: ROOT,
      reads: (location) => reads && isInFolder(location) && isData(location),
      replaces: replacesRows(write) ? (one) => isInFolder(one) && (kind === "drop" || isData(one)) : undefined,
      refuses: kind === "create" ? { file: this.isTable ? isData : () => true, error: TAKEN } : undefined,
      definition: this.isTable ? { read: record, next } : undefined,
      batch: kind === "batch" ? { streamId: name, batchId: 0, time: 0, key: "sink", isExactlyOnce: true } : undefined,
    };
    return this.writesOf(environment, name).commit(log, { id, runId, folder, receipt }, async () => {
      const files = [];
      for (const [subfolder, some] of Map.groupBy(rowsOf(write, rows, schema), (row) => row.split(":")[0])) {
        const location = `${stagingFolder(folder, id)}/${files.length}`;
        await environment.storage.write(location, JSON.stringify(some));
        files.push({ location, nameWith: (suffix) => `${partition ? "" : `${subfolder}/`}part${suffix}` });
      }
      return { files, transaction, listings: reads ? [listing] : [], marksSuccess: kind !== "drop" };
    });
  }

  /** A stream's batch is tried by one driver after another. Any other write is made by one, and then only looked up. */
  drive(operation: Operation, run: number): void {
    const { write } = operation;
    const isBatch = write.kind === "batch";
    const work = async (environment) => {
      for (let tries = 0; tries < 3; tries++) {
        const outcome = await this.commit(environment, write, String(run)).catch((error) => ({
          kind: "aborted",
          error,
        }));
        if (outcome.kind === "committed" || outcome.kind === "repeated") return this.conclude(operation, "yes");
        if (outcome.kind === "unknown") return isBatch ? undefined : this.recover(operation, run + 1);
        expected(outcome.error);
        const isConflict = outcome.error.code === "CONCURRENT_WRITE";
        this.conflicts += Number(isConflict);
        const mayFail = readsTarget(write) || write.kind === "create" || this.isTable;
        ok(mayFail || (!isConflict && this.bucket.rates), `${write.name} read nothing, and met ${outcome.error.code}`);
        if (!isBatch && !isConflict && outcome.error.code !== "FILE_CHANGED") break;
      }
      if (!isBatch) this.conclude(operation, "no");
    };
    this.start(work, { onLost: run < 4 ? () => this.recover(operation, run + 1) : undefined, isLate: run === 1 });
  }

  recover(operation: Operation, run: number): void {
    const { kind, name } = operation.write;
    const work = async (environment) => {
      const receipts = await this.writesOf(environment, name)
        .recover(String(run), { mayHaveLiveDriver: true })
        .catch(expected);
      if (!receipts) return this.recover(operation, run + 1);
      if (kind !== "batch") return this.conclude(operation, receipts.length > 0 ? "yes" : "no");
      this.drive(operation, run);
    };
    this.start(work, { onLost: kind === "batch" ? undefined : () => this.recover(operation, run + 1), isLate: true });
  }

  newWrite(name: string, kinds: readonly string[]) {
    const kind = this.pick(kinds);
    const partition = ["create", "replace", "drop"].includes(kind) ? undefined : this.pick([undefined, ...PARTITIONS]);
    const fills = kind === "drop" ? [] : partition ? [partition] : PARTITIONS.filter(() => this.random() < 0.8);
    this.apps.push(name);
    return this.begin({ kind, name, partition, fills });
  }

  async run(): Promise<void> {
    const { bucket } = this;
    const first = { schema: this.isTable ? undefined : "", rows: [], isUsed: false };
    if (this.random() < 0.7) {
      const { rates } = bucket;
      bucket.rates = undefined;
      this.drive(this.newWrite("first", ["create"]), 1);
      await bucket.run();
      bucket.rates = rates;
      bucket.steps++;
    }
    // A table that is dropped forgets its streams, so a batch may then be written twice. No seed has both.
    const kinds = this.isTable ? [...KINDS, "replace", "create"] : KINDS;
    const drops = this.isTable && this.random() < 0.6;
    for (const name of ["a", "b", "c", "d"].slice(this.pick([0, 1, 1, 2])))
      this.drive(
        this.newWrite(name, drops ? [...kinds.filter((kind) => kind !== "batch"), "drop", "drop", "drop"] : kinds),
        1,
      );
    for (const _ of [1, 2]) this.start((environment) => this.read(environment), { isLate: true });
    await bucket.run();

    // The apps end, and an hour later one more write cleans up what was kept for late requests.
    bucket.rates = undefined;
    bucket.steps++;
    bucket.nowMs += 61 * 60_000;
    this.start(async (environment) => {
      for (const app of this.apps)
        await this.writesOf(environment, app).endRunsBefore(AFTER_LAST_RUN, { mayHaveLiveDriver: false });
      const write = { id: "last", runId: "1", folder: ROOT, receipt: undefined };
      await this.writesOf(environment, "last").commit(this.logOf(environment), write, () => Promise.reject(TAKEN));
      await this.read(environment);
    });
    await bucket.run();
    if (this.problems.length > 0) throw this.problems[0];
    const last = this.operations.at(-1);
    deepStrictEqual(last.outcome, "yes", "the table cannot be read");
    if (!isSerializable(this.operations, first))
      throw new Error(`No serial order explains ${JSON.stringify(this.operations, null, 1)}`);
    const plain = [...bucket.objects].filter(([location]) => isWithin(ROOT, location) && isData(location));
    deepStrictEqual(
      last.seen.replace(/^\S* /, ""),
      String(plain.flatMap(([, { bytes }]) => rowsIn(bytes)).sort()),
      `another tool reads other rows, from ${plain.map(([location]) => nameOf(location))}`,
    );
  }
}

function expected(error): undefined {
  if (!EXPECTED.test(error?.code)) throw error;
  return undefined;
}

/** Rejects if the run breaks a guarantee, and otherwise counts what happened in it. */
export async function simulateCommits(seed: number): Promise<Record<string, number>> {
  const simulation = new Simulation(seed);
  await simulation.run().catch((cause) => Promise.reject(new Error(`Seed ${seed}: ${cause.message}`, { cause })));
  const count = (outcome: string) => simulation.operations.filter((one) => one.write && one.outcome === outcome).length;
  const { bucket, conflicts } = simulation;
  return { ...bucket.faults, conflicts, committed: count("yes"), failed: count("no"), inDoubt: count("maybe") };
}

/** The counts of these seeds, added up. */
export async function simulateSeeds(from: number, to: number): Promise<Record<string, number>> {
  const totals: Record<string, number> = {};
  for (let seed = from; seed < to; seed++)
    for (const [name, count] of Object.entries(await simulateCommits(seed))) totals[name] = (totals[name] ?? 0) + count;
  return totals;
}
