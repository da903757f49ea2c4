/** What the names in templates stand for, in Airflow's formats. */

import { shownName } from "../../../shared/errors.ts";
import { stringifyJson } from "../../../shared/json.ts";
import { LIMITS } from "../../../shared/limits.ts";
import type { Params } from "../../../shared/protocol/workflow-definition.ts";
import { didYouMean } from "../../../shared/suggest.ts";
import { formatSize } from "../../../shared/units.ts";
import { at, refuse } from "../faults.ts";
import { clockOf, DAY_MS } from "../timetable/clock.ts";
import type { Slot } from "../timetable/timetable.ts";
import type { Expression, Filter, Hole, Path, Template } from "./syntax.ts";

export type Scope = Readonly<Record<string, unknown>>;
export type StepFacts = Readonly<Record<string, { readonly state: string; readonly result: unknown }>>;

/** As Python's `isoformat`. */
const timestampOf = (date: Date): string =>
  date
    .toISOString()
    .replace(/\.000Z$/, "+00:00")
    .replace("Z", "000+00:00");

function dateOf(value: unknown): Date {
  return value instanceof Date ? value : new Date(clockOf().parse(textOf(value)));
}

const FILTERS: Readonly<Record<Filter, (value: unknown) => string>> = {
  ds: (value) => dateOf(value).toISOString().slice(0, 10),
  ds_nodash: (value) => FILTERS.ds(value).replaceAll("-", ""),
  ts: (value) => timestampOf(dateOf(value)),
  ts_nodash: (value) => dateOf(value).toISOString().slice(0, 19).replace(/[-:]/g, ""),
  tojson: (value) => stringifyJson(value),
};

export function scopeOf(run: Slot & { readonly id: string; readonly params: Params }, steps: StepFacts = {}): Scope {
  const date = new Date(run.logicalDate);
  return {
    ds: FILTERS.ds(date),
    ds_nodash: FILTERS.ds_nodash(date),
    ts: FILTERS.ts(date),
    ts_nodash: FILTERS.ts_nodash(date),
    logical_date: date,
    data_interval_start: new Date(run.intervalStart),
    data_interval_end: new Date(run.intervalEnd),
    run_id: run.id,
    params: run.params,
    steps,
  };
}

/** Only data is reached: own keys of objects, and places in lists. */
export function lookUp(scope: Scope, path: readonly Path[number][]): unknown {
  let value: unknown = scope;
  for (const [depth, key] of path.entries()) {
    const holder = typeof value === "object" && value !== null ? value : {};
    if (!Object.prototype.propertyIsEnumerable.call(holder, key)) {
      const known = Array.isArray(holder) ? [] : Object.keys(holder).slice(0, 50);
      const advice = didYouMean(String(key), known) || (known.length > 0 ? ` It has ${known.join(", ")}.` : "");
      refuse(`${depth > 0 ? path.slice(0, depth).join(".") : "A template"} has no ${shownName(String(key))}.${advice}`);
    }
    value = Reflect.get(holder, key);
  }
  return value;
}

export function evaluate(expression: Expression, scope: Scope): unknown {
  switch (expression.kind) {
    case "constant":
      return expression.value;
    case "path":
      return lookUp(scope, expression.path);
    case "filter":
      return FILTERS[expression.filter](evaluate(expression.input, scope));
    case "addDays": {
      const days = textOf(evaluate(expression.days, scope));
      if (!/^-?\d{1,5}$/.test(days)) refuse(`macros.ds_add takes a whole number of days, not ${shownName(days)}.`);
      return FILTERS.ds(new Date(dateOf(evaluate(expression.date, scope)).getTime() + Number(days) * DAY_MS));
    }
  }
}

export function textOf(value: unknown): string {
  if (value === null) refuse('It is null, which has no text. "| tojson" writes it as null.');
  if (value instanceof Date) return timestampOf(value).replace("T", " ");
  return typeof value === "object" ? stringifyJson(value) : String(value);
}

/** Fills each hole once: braces in a value are text. */
export function fill(template: Template, scope: Scope, write: (value: unknown, hole: Hole) => string): string {
  let text = "";
  for (const part of template) {
    text += typeof part === "string" ? part : at(part.source, () => write(evaluate(part.expression, scope), part));
    if (text.length > LIMITS.requestBodyBytes)
      refuse(`Filled in, it is longer than ${formatSize(LIMITS.requestBodyBytes)}.`);
  }
  return text;
}

export const renderText = (template: Template, scope: Scope): string => fill(template, scope, textOf);
