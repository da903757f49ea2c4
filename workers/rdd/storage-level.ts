const NAMES = [
  "NONE",
  "DISK_ONLY",
  "DISK_ONLY_2",
  "DISK_ONLY_3",
  "MEMORY_ONLY",
  "MEMORY_ONLY_2",
  "MEMORY_ONLY_SER",
  "MEMORY_ONLY_SER_2",
  "MEMORY_AND_DISK",
  "MEMORY_AND_DISK_2",
  "MEMORY_AND_DISK_SER",
  "MEMORY_AND_DISK_SER_2",
  "MEMORY_AND_DISK_DESER",
  "OFF_HEAP",
] as const;

export type StorageLevel = (typeof NAMES)[number];

/**
 * Spark's storage levels. All but `NONE` act alike: partitions are kept in storage, where they outlive any worker.
 *
 * @example
 * rdd.persist(StorageLevel.MEMORY_AND_DISK);
 */
export const StorageLevel = Object.freeze(Object.fromEntries(NAMES.map((name) => [name, name]))) as {
  readonly [Name in StorageLevel]: Name;
};
