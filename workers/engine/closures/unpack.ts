import { deserialize } from "node:v8";
import { KindlingError } from "../../../shared/errors.ts";
import type { LoadedProgram } from "../program/load.ts";
import { type FunctionInfo, HOOK, SCRIPT_NAME } from "../program/program.ts";
import { type Class, findClass, registerClass } from "./classes.ts";
import type { PackedParcel, Parcel, Step } from "./parcel.ts";
import { LazyList, makeFrom } from "./portable.ts";
import { follow, partAt } from "./statics.ts";

type SetCaptures = (values: readonly unknown[]) => void;
type Factory = (this: unknown) => [make: () => object, SetCaptures];

/** What the steps of a parcel can refer to outside of it. */
interface Surroundings {
  readonly attachments: ReadonlyMap<string, unknown>;
  /** Returns the exports of another parcel of the same value, and unpacks it if this task has not yet done so. */
  readonly open: (parcel: number) => readonly unknown[];
}

/** Unpacks parcels on an executor. What it compiles, and the classes that it builds, serve all later tasks. */
export class Unpacker {
  readonly #loaded: LoadedProgram;
  readonly #factories = new Map<number, Factory>();
  readonly #immutableExports = new WeakMap<PackedParcel, readonly unknown[]>();
  readonly #captureSetters = new WeakMap<object, SetCaptures>();
  readonly #variables = new Map<string, { readonly set: (value: unknown) => void; blank: string | undefined }>();

  constructor(loaded: LoadedProgram) {
    this.#loaded = loaded;
  }

  /** Returns a fresh copy of the packed value. Only its immutable parcels are shared with other copies. */
  unpack(parcels: readonly PackedParcel[], attachments: ReadonlyMap<string, unknown>): unknown {
    const mutableExports = new Map<PackedParcel, readonly unknown[]>();
    const parcelAt = (index: number): PackedParcel => parcels[index] as PackedParcel;
    const cacheFor = ({ isImmutable }: PackedParcel) => (isImmutable ? this.#immutableExports : mutableExports);
    const findExports = (index: number): readonly unknown[] | undefined =>
      cacheFor(parcelAt(index)).get(parcelAt(index));
    const open = (wanted: number): readonly unknown[] => {
      const known = findExports(wanted);
      if (known) return known;
      // A parcel imports only from earlier ones, so unpacking in order follows a chain of imports without recursion.
      const due = new Set([wanted]);
      for (const index of due) for (const other of parcelAt(index).imports) if (!findExports(other)) due.add(other);
      for (const parcel of [...due].sort((a, b) => a - b).map(parcelAt))
        cacheFor(parcel).set(parcel, this.#unpackParcel(parcel.bytes, { attachments, open }));
      return open(wanted);
    };
    return open(0)[0];
  }

  #unpackParcel(bytes: Uint8Array, surroundings: Surroundings): unknown[] {
    // Typed arrays would otherwise be views of `bytes`, and one task's changes would reach the next.
    const { exports, slots, steps } = deserialize(Buffer.from(bytes)) as Parcel;
    const made = new Map<unknown, unknown>();
    let isEarly = false;
    const real = (value: unknown): unknown => {
      if (typeof value !== "object" || !slots.has(value)) return value;
      isEarly ||= !made.has(value);
      return made.get(value) ?? value;
    };
    // A step inside a cycle may come before something that it needs. Those that only put things in place run again.
    const early = steps.filter((step) => {
      isEarly = false;
      const result = this.#take(step, real, surroundings);
      if (result !== undefined && "slot" in step) made.set(step.slot, result);
      if (isEarly && result !== undefined) {
        throw new KindlingError(
          "TASK_NOT_SERIALIZABLE",
          "A task uses a class or an object that is defined in terms of itself.",
        );
      }
      return isEarly;
    });
    for (const step of early) this.#take(step, real, surroundings);
    return exports.map(real);
  }

  /** Returns what the step has made for its slot, if anything. */
  #take(step: Step, real: (value: unknown) => unknown, { attachments, open }: Surroundings): unknown {
    switch (step.kind) {
      case "static": {
        const found = follow(this.#loaded, step.path);
        if (found !== undefined) return found;
        const name = [step.path.name, ...step.path.keys].join(".");
        throw new KindlingError(
          "TASK_NOT_SERIALIZABLE",
          `A task uses ${name}, which only the driver has. Set it at the top level.`,
        );
      }
      case "build":
        return (
          (step.key !== undefined && findClass(step.key)) || this.#build(step.id, real(step.self), step.eager.map(real))
        );
      case "member":
        return partAt(real(step.owner), step.path) ?? null;
      case "recipe":
        return makeFrom({ name: step.name, args: step.args.map(real) });
      case "attachment":
        return { value: attachments.get(step.location) };
      case "import":
        return open(step.parcel)[step.index];
      case "lazyList":
        return new LazyList(step.length, (index) => open(step.firstParcel + index)[0]);
      case "class":
        registerClass(step.key, real(step.slot) as Class, this.#info(step.id).hasPrivateFields);
        break;
      case "captures":
        this.#captureSetters.get(real(step.slot) as object)?.(step.values.map(real));
        break;
      case "fill":
        fill(step.container, real);
        break;
      case "define": {
        const descriptor = Object.fromEntries(
          Object.entries(step.descriptor).map(([name, part]) => [name, real(part)]),
        );
        if ([descriptor.get, descriptor.set].every((part) => part === undefined || typeof part === "function")) {
          Object.defineProperty(real(step.target), step.key, { ...descriptor, configurable: true });
        }
        break;
      }
      case "instance":
        Object.setPrototypeOf(step.target, (real(step.owner) as Class | null)?.prototype ?? null);
        break;
      case "variable":
        this.#assign(step.name, real(step.value), step.blank);
        break;
      default:
        step satisfies never;
    }
    return undefined;
  }

  #info(id: number): FunctionInfo {
    return this.#loaded.program.functions[id] as FunctionInfo;
  }

  #build(id: number, self: unknown, eager: readonly unknown[]): object {
    const [make, setCaptures] = this.#factory(id).call(self);
    setCaptures(eager);
    const [member] = Object.values(Object.getOwnPropertyDescriptors(make()));
    const built = (member?.value ?? member?.get ?? member?.set) as object;
    this.#captureSetters.set(built, setCaptures);
    return built;
  }

  /** The function's source is padded to its place in the script, so that stack traces lead to the user's line. */
  #factory(id: number): Factory {
    let factory = this.#factories.get(id);
    if (factory) return factory;
    const { form, name, start, end, captures } = this.#info(id);
    const { line, column } = this.#loaded.positions.at(start);
    const names = captures.map((capture) => capture.name).join();
    const source = "\n".repeat(line - 1) + " ".repeat(column) + this.#loaded.program.code.slice(start, end);
    const member = form === "method" ? source : `[${JSON.stringify(name)}]:${source}`;
    factory = this.#loaded.evaluate(
      `(function(${names}){return[()=>({${member}}),${HOOK}=>{[${names}]=${HOOK}}]})\n//# sourceURL=${SCRIPT_NAME}`,
    ) as Factory;
    this.#factories.set(id, factory);
    return factory;
  }

  #assign(name: string, value: unknown, blank: string | undefined): void {
    let variable = this.#variables.get(name);
    if (!variable) {
      // Assigning only what differs leaves alone a constant that holds this process's own function or class.
      const set = this.#loaded.evaluate(`${HOOK}=>{if(!Object.is(${name},${HOOK}))${name}=${HOOK}}`);
      variable = { set: set as (value: unknown) => void, blank: undefined };
      this.#variables.set(name, variable);
    }
    if (blank === undefined || blank !== variable.blank) variable.set(value);
    variable.blank = blank;
  }
}

function fill(container: object, real: (value: unknown) => unknown): void {
  if (container instanceof Map || container instanceof Set) {
    const entries = [...container.entries()];
    container.clear();
    for (const [key, value] of entries) {
      if (container instanceof Map) container.set(real(key), real(value));
      else container.add(real(value));
    }
    return;
  }
  for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(container))) {
    if (real(value) !== value) Object.defineProperty(container, key, { value: real(value) });
  }
}
