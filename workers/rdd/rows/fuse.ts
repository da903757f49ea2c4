/**
 * Consecutive element-wise operations run as one generated loop. Besides saving an array between each two, that gives
 * every pipeline call sites of its own, so that V8 can inline the user's functions into it.
 */
import { Pace } from "../../engine/executor/memory.ts";
import type { Batches } from "../../engine/executor/task.ts";
import { tested } from "../../engine/program/overloading.ts";
import { asyncRefusal, type Call, misuse, shown } from "../common/arguments.ts";
import { notAPair } from "./pairs.ts";

export interface Operation {
  readonly kind: keyof typeof TEMPLATES;
  readonly call: Call;
  readonly f?: (row: never) => unknown;
}

type Fault = "pair" | "iterable" | "promise";
type Loop = (
  rows: readonly unknown[],
  fs: readonly unknown[],
  pace: Pace,
  fail: (place: number, fault: Fault, value: unknown) => Error,
) => Generator<unknown[]>;

const pair = (n: number): string => `if (!Array.isArray(v${n}) || v${n}.length !== 2) throw fail(${n}, "pair", v${n});`;

/** Opens a loop over `r`, whose element is `e`. An index serves for arrays, where an iterator would be allocated. */
const each = (n: number): string => `
  const isArray${n} = Array.isArray(r${n});
  if (!isArray${n} && typeof r${n}?.[Symbol.iterator] !== "function") throw fail(${n}, "iterable", r${n});
  const it${n} = isArray${n} ? undefined : r${n}[Symbol.iterator]();
  for (let j${n} = 0; ; j${n}++) {
    let e${n};
    if (isArray${n}) { if (j${n} >= r${n}.length) break; e${n} = r${n}[j${n}]; }
    else { const step = it${n}.next(); if (step.done) break; e${n} = step.value; }`;

/** Operation `n` makes `v(n+1)` from `v(n)`, and leaves one block open. No text of the user's is ever part of it. */
const TEMPLATES = {
  map: (n: number) => `{ const v${n + 1} = f${n}(v${n});`,
  filter: (n: number) => `
    const k${n} = f${n}(v${n});
    if (k${n} !== true && k${n} instanceof Promise) throw fail(${n}, "promise");
    if (k${n} === true || (k${n} && tested(k${n}, "filter", false))) { const v${n + 1} = v${n};`,
  flatMap: (n: number) => `const r${n} = f${n}(v${n}); ${each(n)} const v${n + 1} = e${n};`,
  keyBy: (n: number) => `{ const v${n + 1} = [f${n}(v${n}), v${n}];`,
  withOne: (n: number) => `{ const v${n + 1} = [v${n}, 1];`,
  keys: (n: number) => `${pair(n)} { const v${n + 1} = v${n}[0];`,
  values: (n: number) => `${pair(n)} { const v${n + 1} = v${n}[1];`,
  mapValues: (n: number) => `${pair(n)} { const v${n + 1} = [v${n}[0], f${n}(v${n}[1])];`,
  flatMapValues: (n: number) =>
    `${pair(n)} const r${n} = f${n}(v${n}[1]); ${each(n)} const v${n + 1} = [v${n}[0], e${n}];`,
};

const loops = new Map<string, Loop>();

function loopFor(operations: readonly Operation[]): Loop {
  const signature = operations.map(({ kind, call }) => `${kind} ${call.site}`).join("\n");
  let loop = loops.get(signature);
  if (!loop) {
    // V8 shares the code of identical sources, and with it what it has learnt of them: hence the number.
    loop = new Function(
      "tested",
      `return function* pipeline${loops.size}(rows, fs, pace, fail) {
      const [${operations.map((_, n) => `f${n}`)}] = fs;
      let out = [], limit = pace.rows;
      pace.start();
      for (let i = 0; i < rows.length; i++) {
        const v0 = rows[i];
        ${operations.map(({ kind }, n) => TEMPLATES[kind](n)).join("\n")}
        if (out.push(v${operations.length}) >= limit) { pace.finish(); yield out; out = []; limit = pace.rows; pace.start(); }
        ${"}".repeat(operations.length)}
      }
      if (out.length > 0) yield out;
    }`,
    )(tested) as Loop;
    loops.set(signature, loop);
  }
  return loop;
}

export async function* applyAll(input: Batches<unknown>, operations: readonly Operation[]): Batches<unknown> {
  const loop = loopFor(operations);
  const fs = operations.map(({ f }) => f);
  const pace = new Pace();
  const fail = (place: number, fault: Fault, value: unknown): Error => {
    const { call } = operations[place] as Operation;
    if (fault === "pair") return notAPair(call, value);
    if (fault === "promise" || value instanceof Promise) return asyncRefusal(call);
    return misuse(call, `needs its function to return an array or another iterable, but got ${shown(value)}.`);
  };
  for await (const rows of input) for (const batch of loop(rows, fs, pace, fail)) yield batch;
}
