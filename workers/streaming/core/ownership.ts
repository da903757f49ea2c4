/**
 * Ensures that only one stream runs on a checkpoint, whatever app or platform it belongs to. A stream creates the next
 * numbered claim, and rewrites it while it runs. A stream that finds a higher number than its own has been overtaken.
 */
import { inBackground, pause } from "../../../shared/async.ts";
import { isEarlierRun } from "../../../shared/commit/app-writes.ts";
import { KindlingError } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child } from "../../../shared/storage/location.ts";
import { createRecord, findRecord, numbersIn, serializeRecord } from "./records.ts";

const RENEW_MS = 2000;
/** A claim that has not been renewed for so long is free. */
const LAPSE_MS = 10_000;
const POLL_MS = 200;

export interface Claimant {
  /** Names the stream in errors, as in `the query "orders" (job.ts:7)`. */
  readonly title: string;
  readonly appId: string;
  /** The run of the app's driver. */
  readonly runId: string;
}

interface Claim extends Claimant {
  /** A claim that has been released has no time. */
  readonly renewedAt?: number | undefined;
}

const claimAt = (checkpoint: string, number: number): string => child(checkpoint, "claims", String(number));
const claimsOf = (checkpoint: string): Promise<number[]> => numbersIn(child(checkpoint, "claims"));

function inUseError(checkpoint: string, by: Claimant | undefined): KindlingError {
  const who = by ? `${by.title} of the app ${by.appId}` : "another stream";
  return new KindlingError(
    "CHECKPOINT_IN_USE",
    `The checkpoint ${checkpoint} is in use by ${who}. Give each stream a folder of its own, or stop that one.`,
  );
}

/** The scheduler runs no task for an app's earlier driver, so the later one need not wait for it. */
const supersedes = (claimant: Claimant, other: Claimant): boolean =>
  claimant.appId === other.appId && isEarlierRun(other.runId, claimant.runId);

/** Resolves when the claim is free. One that was renewed lately is watched, since its driver may have been killed. */
async function waitUntilFree(checkpoint: string, number: number, claimant: Claimant): Promise<void> {
  const first = await findRecord<Claim>(claimAt(checkpoint, number));
  if (first?.renewedAt === undefined) return;
  if (supersedes(claimant, first)) return;
  if (first.appId === claimant.appId) throw inUseError(checkpoint, first);
  for (const lapsesAt = Math.min(first.renewedAt, Date.now()) + LAPSE_MS; Date.now() < lapsesAt; ) {
    await pause(POLL_MS);
    const latest = await findRecord<Claim>(claimAt(checkpoint, number));
    if (latest?.renewedAt === undefined) return;
    if (latest.renewedAt !== first.renewedAt) throw inUseError(checkpoint, first);
  }
}

export class Ownership {
  readonly #checkpoint: string;
  readonly #number: number;
  readonly #claimant: Claimant;
  readonly #timer = setInterval(() => inBackground(this.renew()), RENEW_MS);
  #renewedAt = Date.now();
  #renewing: Promise<void> | undefined;

  private constructor(checkpoint: string, number: number, claimant: Claimant) {
    this.#checkpoint = checkpoint;
    this.#number = number;
    this.#claimant = claimant;
  }

  static async claim(checkpoint: string, claimant: Claimant): Promise<Ownership> {
    const earlier = await claimsOf(checkpoint);
    const last = earlier.at(-1);
    if (last !== undefined) await waitUntilFree(checkpoint, last, claimant);
    const number = (last ?? 0) + 1;
    const location = claimAt(checkpoint, number);
    if (!(await createRecord(location, { ...claimant, renewedAt: Date.now(), nonce: Math.random() }))) {
      const rival = await findRecord<Claim>(location);
      if (rival && supersedes(claimant, rival)) return Ownership.claim(checkpoint, claimant);
      throw inUseError(checkpoint, rival);
    }
    await storage.remove(earlier.map((one) => claimAt(checkpoint, one)));
    return new Ownership(checkpoint, number, claimant);
  }

  /** Fails if another stream has taken over. It costs nothing while the claim is fresh. */
  async renewIfStale(): Promise<void> {
    if (Date.now() - this.#renewedAt > LAPSE_MS / 2) await this.renew();
  }

  renew(): Promise<void> {
    this.#renewing ??= this.#renew().finally(() => {
      this.#renewing = undefined;
    });
    return this.#renewing;
  }

  async release(): Promise<void> {
    clearInterval(this.#timer);
    await this.#renewing?.catch(() => {});
    await this.#write(undefined);
  }

  async check(): Promise<void> {
    const last = (await claimsOf(this.#checkpoint)).at(-1) ?? this.#number;
    if (last === this.#number) return;
    this.#renewedAt = 0;
    throw inUseError(this.#checkpoint, await findRecord<Claim>(claimAt(this.#checkpoint, last)));
  }

  async #renew(): Promise<void> {
    const now = Date.now();
    await this.#write(now);
    await this.check();
    this.#renewedAt = now;
  }

  #write(renewedAt: number | undefined): Promise<void> {
    return storage.write(claimAt(this.#checkpoint, this.#number), serializeRecord({ ...this.#claimant, renewedAt }));
  }
}
