/**
 * `dropDuplicates` becomes a `row_number` over its keys, ordered by one of these constants. A constant orders nothing,
 * but a stream's planner recognizes it, and keeps the keys as state instead.
 */
export const DUPLICATE_MARKS = {
  always: "dropDuplicates\u0001",
  withinWatermark: "dropDuplicatesWithinWatermark\u0001",
};
