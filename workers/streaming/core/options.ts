import { KindlingError } from "../../../shared/errors.ts";
import { Conf } from "../../../shared/protocol/conf.ts";
import { didYouMean } from "../../../shared/suggest.ts";
import { fail } from "../../sql/common/errors.ts";
import type { SinkRequest } from "../../sql/connector/stream-sink.ts";

export function invalidOptions(message: string): never {
  throw new KindlingError("INVALID_OPTIONS", message);
}

/** The options of a source or a sink. As in Spark their names ignore case; unlike there, an unknown one is refused. */
export class StreamOptions {
  readonly #owner: string;
  readonly #conf: Conf;

  /** `owner` names the source or the sink in errors, as in "the rate source". */
  constructor(owner: string, given: Readonly<Record<string, string>>, names: readonly string[]) {
    this.#owner = owner;
    const entries = Object.entries(given).map(([key, value]) => {
      const name = names.find((one) => one.toLowerCase() === key.toLowerCase());
      if (name) return [name, value];
      const hint = didYouMean(key, names) || (names.length > 0 ? ` It has ${names.join(", ")}.` : "");
      return invalidOptions(`There is no option "${key.slice(0, 100)}" of ${owner}.${hint}`);
    });
    this.#conf = new Conf(Object.fromEntries(entries));
  }

  /** Separates the options that have one of these names from the rest. */
  static split(
    owner: string,
    given: Readonly<Record<string, string>>,
    names: readonly string[],
  ): readonly [StreamOptions, rest: Record<string, string>] {
    const isOwn = ([key]: readonly [string, string]): boolean =>
      names.some((name) => name.toLowerCase() === key.toLowerCase());
    const own = Object.entries(given).filter(isOwn);
    const rest = Object.entries(given).filter((entry) => !isOwn(entry));
    return [new StreamOptions(owner, Object.fromEntries(own), names), Object.fromEntries(rest)];
  }

  text(name: string): string | undefined {
    return this.#conf.text(name);
  }

  required(name: string): string {
    const value = this.text(name);
    if (value) return value;
    return invalidOptions(`The option ${name} is missing, which ${this.#owner} needs.`);
  }

  /** Reads an option that must be one of `all`, ignoring the case of its value. */
  oneOf<const T extends string>(name: string, all: readonly T[]): T | undefined {
    const given = this.text(name);
    if (given === undefined) return undefined;
    return (
      all.find((one) => one.toLowerCase() === given.trim().toLowerCase()) ??
      invalidOptions(`The option ${name} must be one of ${all.join(", ")}, but is "${given.slice(0, 100)}".`)
    );
  }

  count(name: string): number | undefined {
    return this.#read(() => this.#conf.count(name));
  }

  number(name: string): number | undefined {
    return this.#read(() => this.#conf.number(name));
  }

  flag(name: string): boolean | undefined {
    return this.#read(() => this.#conf.flag(name));
  }

  bytes(name: string): number | undefined {
    return this.#read(() => this.#conf.bytes(name));
  }

  millis(name: string): number | undefined {
    return this.#read(() => this.#conf.millis(name));
  }

  #read<T>(read: () => T): T {
    try {
      return read();
    } catch (error) {
      return invalidOptions((error as Error).message.replace(/^conf:/, "The option"));
    }
  }
}

/** Checks the request of a sink that writes no files and has only these options. */
export function checkSinkOptions(
  { format, path, partitionBy, options }: SinkRequest,
  names: readonly string[] = [],
): StreamOptions {
  if (path !== undefined || partitionBy)
    fail("INVALID_ARGUMENT", `The ${format} sink takes no path and no partitionBy.`);
  return new StreamOptions(`the ${format} sink`, options, names);
}
