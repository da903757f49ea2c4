/**
 * Queries before analysis, in which names mean nothing yet. The parser and the DataFrame API both build them. They are
 * plain data: a live object, such as an RDD, appears only as a handle.
 */

export type * from "./ast-expressions.ts";
export type * from "./ast-relations.ts";
