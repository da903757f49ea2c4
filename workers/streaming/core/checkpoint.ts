/**
 * A stream's checkpoint, which is a folder in storage.
 *
 *   metadata      which stream it belongs to, and where its sources began
 *   offsets/N     what batch N takes of each source; written before the batch runs
 *   commits/N     the state after batch N; written once its output is
 *   objects/      the data that offsets and commits refer to
 *   claims/N      which running stream owns the checkpoint
 *
 * Records are only ever created, so two tries at a batch read the same input, and only one try's state counts.
 */

import { randomUUID } from "node:crypto";
import { mapLimited } from "../../../shared/async.ts";
import { KindlingError } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child } from "../../../shared/storage/location.ts";
import type { StoredObject } from "../../sql/connector/checkpoint-objects.ts";
import type { Slice } from "../../sql/connector/stream-source.ts";
import { checkIdentity, type Identity } from "./identity.ts";
import { CheckpointObjectStore } from "./objects.ts";
import { type Claimant, Ownership } from "./ownership.ts";
import { checkpointDamaged, createRecord, findRecord, numbersIn, readRecord } from "./records.ts";

export interface Metadata extends Identity {
  readonly id: string;
  readonly starts: readonly unknown[];
}

export interface Offsets {
  readonly batchId: number;
  readonly time: number;
  readonly slices: readonly Slice[];
}

export interface Commit<State = unknown> {
  readonly batchId: number;
  readonly time: number;
  readonly ends: readonly unknown[];
  readonly state: State;
  readonly objects: readonly StoredObject[];
}

export interface Recovered<State> {
  readonly metadata: Metadata | undefined;
  readonly commit: Commit<State> | undefined;
  /** A batch that was begun and not committed. */
  readonly pending: Offsets | undefined;
}

type Log = "offsets" | "commits";

export const objectsOf = ({ slices }: Offsets): StoredObject[] => slices.flatMap(({ objects = [] }) => objects);

export class Checkpoint {
  readonly folder: string;
  readonly objects: CheckpointObjectStore;
  readonly #identity: Identity;
  #ownership: Ownership | undefined;

  constructor(folder: string, identity: Identity) {
    this.folder = folder;
    this.objects = new CheckpointObjectStore(child(folder, "objects"));
    this.#identity = identity;
  }

  /** Claims the checkpoint, and verifies all that the stream will need of it. */
  async open<State>(claimant: Claimant): Promise<Recovered<State>> {
    // Nothing is written into a folder that is not a checkpoint of Kindling's.
    await findRecord(this.#metadataLocation);
    this.#ownership = await Ownership.claim(this.folder, claimant);
    const metadata = await findRecord<Metadata>(this.#metadataLocation);
    const [begun = -1, done = -1] = [
      (await this.#batchIdsIn("offsets")).at(-1),
      (await this.#batchIdsIn("commits")).at(-1),
    ];
    if (metadata) checkIdentity(this.folder, metadata, this.#identity);
    else if (Math.max(begun, done) >= 0) throw checkpointDamaged(this.#metadataLocation, "is missing");
    if (begun < done) throw checkpointDamaged(this.#recordLocation("offsets", done), "is missing");
    if (begun > done + 1) throw checkpointDamaged(this.#recordLocation("commits", begun - 1), "is missing");
    const last = begun < 0 ? undefined : await this.#read<Offsets>("offsets", begun);
    const commit = done < 0 ? undefined : await this.#read<Commit<State>>("commits", done);
    const pending = begun > done ? last : undefined;
    await this.objects.verify([...(commit?.objects ?? []), ...(pending ? objectsOf(pending) : [])]);
    return { metadata, commit, pending };
  }

  async create(starts: readonly unknown[]): Promise<Metadata> {
    const metadata = { ...this.#identity, id: randomUUID(), starts };
    await this.#create(this.#metadataLocation, metadata);
    return metadata;
  }

  begin(offsets: Offsets): Promise<void> {
    return this.#create(this.#recordLocation("offsets", offsets.batchId), offsets);
  }

  commit(commit: Commit): Promise<void> {
    return this.#create(this.#recordLocation("commits", commit.batchId), commit);
  }

  /** Keeps `count` batches up to this committed one, and the objects that they need. */
  async purge(batchId: number, count: number): Promise<void> {
    await this.#ownership?.renewIfStale();
    const isKept = (number: number): boolean => number > batchId - count;
    const [offsets, commits] = await Promise.all([this.#batchIdsIn("offsets"), this.#batchIdsIn("commits")]);
    const kept = await mapLimited(commits.filter(isKept), 4, (number) => this.#read<Commit>("commits", number));
    await storage.remove(commits.flatMap((number) => (isKept(number) ? [] : this.#recordLocation("commits", number))));
    await storage.remove(offsets.flatMap((number) => (isKept(number) ? [] : this.#recordLocation("offsets", number))));
    await this.objects.removeAllBut(
      kept.flatMap(({ objects }) => objects),
      batchId,
    );
  }

  /** Fails if another stream has taken the checkpoint over. */
  async confirm(): Promise<void> {
    await this.#ownership?.check();
  }

  async close(): Promise<void> {
    await this.#ownership?.release();
  }

  get #metadataLocation(): string {
    return child(this.folder, "metadata");
  }

  #recordLocation(log: Log, batchId: number): string {
    return child(this.folder, log, String(batchId));
  }

  #batchIdsIn(log: Log): Promise<number[]> {
    return numbersIn(child(this.folder, log));
  }

  async #read<T extends Offsets | Commit>(log: Log, batchId: number): Promise<T> {
    const record = await readRecord<T>(this.#recordLocation(log, batchId));
    if (record.batchId !== batchId)
      throw checkpointDamaged(this.#recordLocation(log, batchId), `is that of batch ${record.batchId}`);
    return record;
  }

  async #create(location: string, record: object): Promise<void> {
    await this.#ownership?.renewIfStale();
    if (await createRecord(location, record)) return;
    await this.confirm();
    throw new KindlingError("CHECKPOINT_IN_USE", `Another stream has written ${location}. Start this one again.`);
  }
}
