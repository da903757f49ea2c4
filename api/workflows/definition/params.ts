import type { Params } from "../../../shared/protocol/workflow-definition.ts";
import { didYouMean } from "../../../shared/suggest.ts";
import { refuse } from "../faults.ts";
import type { Plan } from "./plan.ts";

function kindOf(value: unknown): string {
  if (value === null) return "null";
  return Array.isArray(value) ? "a list" : typeof value === "object" ? "an object" : `a ${typeof value}`;
}

/** The parameters of a run. Each that is given must be declared, and be of its default's kind. */
export function paramsOf({ definition: { params: defaults = {} } }: Plan, given: Params = {}): Params {
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(defaults, name))
      refuse(`params.${name}: The workflow has no such parameter.${didYouMean(name, Object.keys(defaults))}`);
    if (defaults[name] !== null && kindOf(value) !== kindOf(defaults[name]))
      refuse(`params.${name}: Expected ${kindOf(defaults[name])}, as its default is, but got ${kindOf(value)}.`);
  }
  const params = { ...defaults, ...given };
  const missing = Object.keys(params).find((name) => params[name] === null);
  return missing === undefined ? params : refuse(`params.${missing}: It has no default, so it must be given.`);
}
