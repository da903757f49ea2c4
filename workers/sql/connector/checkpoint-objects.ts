export interface StoredObject {
  /** The object's path below the objects' folder. It is relative, so that a checkpoint can be moved. */
  readonly name: string;
  readonly size: number;
  /** The CRC-32 of all the object's bytes. */
  readonly checksum: number;
}

/** The folder of a stream's checkpoint in which a source or a sink keeps what it must remember. */
export interface CheckpointObjects {
  readonly folder: string;
  /** Returns a name that no other attempt at the batch gets. */
  newName(batchId: number): string;
  locationOf(name: string): string;
  put(batchId: number, bytes: Buffer): Promise<StoredObject>;
  /** Reads an object, and fails if it is missing or damaged. */
  get(object: StoredObject): Promise<Buffer>;
}
