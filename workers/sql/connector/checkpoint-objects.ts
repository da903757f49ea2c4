export interface StoredObject {
  /** Its path below the objects' folder, so that a checkpoint can be moved. */
  readonly name: string;
  readonly size: number;
  /** The CRC-32 of all its bytes. */
  readonly checksum: number;
}

/** The folder of a stream's checkpoint in which a source or a sink keeps what it must remember. */
export interface CheckpointObjects {
  readonly folder: string;
  /** A name that no other try at the batch gets. */
  newName(batchId: number): string;
  locationOf(name: string): string;
  put(batchId: number, bytes: Buffer): Promise<StoredObject>;
  /** Fails if the object is missing or damaged. */
  get(object: StoredObject): Promise<Buffer>;
}
