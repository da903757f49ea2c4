/** Checks of what programs pass, made at the call, so that a mistake is reported at its line and before any work. */
import { inspect, types } from "node:util";
import { KindlingError } from "../../../shared/errors.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { shortened } from "../../../shared/redaction/redactor.ts";
import { didYouMean } from "../../../shared/suggest.ts";
import { callSite } from "../../engine/program/load.ts";

/** A call of the API in the user's program. */
export interface Call {
  readonly name: string;
  /** Its `file:line`. */
  readonly site: string;
}

let standIn: Call | undefined;

export const callOf = (name: string): Call => standIn ?? { name, site: callSite() };

/** For a library that calls the API on the program's behalf: whatever `work` calls at once counts as this call. */
export function onBehalfOf<T>(call: Call, work: () => T): T {
  const outer = standIn;
  standIn = call;
  try {
    return work();
  } finally {
    standIn = outer;
  }
}

export function shown(value: unknown): string {
  const text = inspect(value, { depth: 1, breakLength: Infinity, maxArrayLength: 5, maxStringLength: 60 });
  return shortened(text, 200);
}

/** `what` completes "reduceByKey at job.ts:7 ...". */
export function misuse({ name, site }: Call, what: string, code = "INVALID_ARGUMENT"): KindlingError {
  return new KindlingError(code, `${name} at ${site} ${what}`);
}

export function check(call: Call, isValid: boolean, expected: string, value: unknown): void {
  if (!isValid) throw misuse(call, `needs ${expected}, but got ${shown(value)}.`);
}

export function anyFunction<F>(call: Call, f: F): F {
  check(call, typeof f === "function", "a function", f);
  return f;
}

export const asyncRefusal = (call: Call): KindlingError =>
  misuse(call, "cannot wait for a promise. Do asynchronous work in mapPartitions, whose function may be async.");

export function syncFunction<F>(call: Call, f: F): F {
  if (types.isAsyncFunction(anyFunction(call, f))) throw asyncRefusal(call);
  return f;
}

export function count(call: Call, name: string, value: number, least = 0): number {
  check(
    call,
    Number.isSafeInteger(value) && value >= least,
    `${name} to be a whole number of at least ${least}`,
    value,
  );
  return value;
}

export function partitionCount<N extends number | undefined>(call: Call, value: N, name = "numPartitions"): N {
  if (value === undefined) return value;
  check(
    call,
    count(call, name, value, 1) <= LIMITS.tasksPerStage,
    `${name} to be at most ${LIMITS.tasksPerStage}`,
    value,
  );
  return value;
}

export function flag(call: Call, name: string, value: boolean): boolean {
  check(call, typeof value === "boolean", `${name} to be true or false`, value);
  return value;
}

const isOptions = (value: unknown): value is object =>
  typeof value === "object" &&
  value !== null &&
  Object.getPrototypeOf(value) === Object.prototype &&
  !("getPartition" in value);

/** Optional arguments go in PySpark's order, and from any of them on as one object of keywords. */
export function optionsOf<Options extends object>(
  call: Call,
  positional: { readonly [Name in keyof Options]?: Options[Name] | Options | undefined },
  keywordOnly: readonly (keyof Options & string)[] = [],
): Options {
  const known = [...Object.keys(positional), ...keywordOnly];
  const given = Object.entries(positional).flatMap(([name, value]) =>
    isOptions(value) ? Object.entries(value) : [[name, value] as const],
  );
  for (const [name] of given) {
    if (!known.includes(name))
      throw misuse(call, `has no option "${name}".${didYouMean(name, known) || ` It has ${known.join(", ")}.`}`);
  }
  return Object.fromEntries(given.filter(([, value]) => value !== undefined)) as Options;
}
