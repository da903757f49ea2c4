/**
 * Libraries above SQL add types and functions to it. SQL cannot import those libraries, so the process registers a
 * loader for each, and SQL calls the loaders before it analyzes a query or runs a task.
 */

import { once } from "../../../shared/async.ts";

const loaders: (() => Promise<unknown>)[] = [];

/** The module that `load` imports registers what it adds, with `registerUserType` or `registerFunctions`. */
export function registerExtension(load: () => Promise<unknown>): void {
  loaders.push(load);
}

export const loadExtensions: () => Promise<unknown> = once(() => Promise.all(loaders.map((load) => load())));
