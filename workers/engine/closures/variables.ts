/** What packing has to say about the variables that functions use. */
import { KindlingError } from "../../../shared/errors.ts";
import type { Positions } from "../program/positions.ts";
import type { Capture, FunctionInfo, Use } from "../program/program.ts";
import { CannotTravel } from "./portable.ts";

const LONGEST_BLANK = 100;
const warned = new Set<number>();

/**
 * Text that stands for a value with nothing in it, such as `undefined`, 0 or an empty map. A top-level variable that
 * holds one is where tasks keep what they make lazily, such as a connection pool.
 */
export function blankOf(value: unknown): string | undefined {
  if (Object(value) !== value) {
    const text = `${typeof value} ${Object.is(value, -0) ? "-0" : String(value)}`;
    return text.length <= LONGEST_BLANK && typeof value !== "symbol" ? text : undefined;
  }
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Map.prototype || prototype === Set.prototype) {
    return (value as Set<unknown>).size === 0 ? String(value) : undefined;
  }
  if (prototype === Array.prototype) return (value as unknown[]).length === 0 ? "array" : undefined;
  return prototype === Object.prototype && Reflect.ownKeys(value as object).length === 0 ? "object" : undefined;
}

export class VariableWatch {
  readonly #positions: Positions;
  readonly #captured = new Map<number, Capture>();

  constructor(positions: Positions) {
    this.#positions = positions;
  }

  /** Turns a value's refusal to travel into an error that names the variable and the line. */
  reading<T>(use: Use, read: () => T): T {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof CannotTravel)) throw error;
      const { name, place } = this.#describe(use);
      throw new KindlingError(
        error.code,
        `A task uses "${name}${error.path}" at ${place}, which cannot be sent to it: it is ${error.message}. ${error.remedy}`,
      );
    }
  }

  /** Refuses a function that would not do elsewhere what it does here. */
  assertRebuildable({ obstacle, start, captures }: FunctionInfo): void {
    if (obstacle) {
      throw new KindlingError(
        "TASK_NOT_SERIALIZABLE",
        `The function at ${this.#positions.sourceAt(start).place} cannot be sent to tasks, because it uses ${obstacle} ` +
          "of the code around it. Put the value in a constant first, and use that.",
      );
    }
    for (const capture of captures) {
      const other = this.#captured.get(capture.declaredAt);
      this.#captured.set(capture.declaredAt, capture);
      // Each rebuilt function has its own copy of what it captures.
      if (other && (other.isAssigned || capture.isAssigned)) this.#refuseShared(other.isAssigned ? other : capture);
      if (capture.isAssigned && !warned.has(capture.declaredAt)) {
        warned.add(capture.declaredAt);
        const { name, place } = this.#describe(capture);
        console.warn(
          `Warning: a task assigns to "${name}" at ${place}. It changes its own copy: use an accumulator to reach the driver.`,
        );
      }
    }
  }

  #refuseShared(assignment: Capture): never {
    const { name, place } = this.#describe(assignment);
    throw new KindlingError(
      "TASK_NOT_SERIALIZABLE",
      `Two functions of one task use "${name}", and the one at ${place} assigns to it, which the other would not see. ` +
        "Keep the value in a field of an object that both use.",
    );
  }

  #describe({ name, offset }: Use): { name: string; place: string } {
    const source = this.#positions.sourceAt(offset);
    return { name: source.name && name.startsWith(source.name) ? source.name : name, place: source.place };
  }
}
