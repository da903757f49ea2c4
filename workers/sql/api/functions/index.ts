/** The entry point `kindling/functions`. Names, and the order and meaning of arguments, are PySpark's. */
export { udaf, udf, udtf } from "../user-functions.ts";
export { Window } from "../window.ts";
export * from "./built-in.ts";
export * from "./special.ts";
