import { KindlingError } from "../errors.ts";
import { parseDuration, parseSize } from "../units.ts";

export type ConfValues = Readonly<Record<string, string | number | boolean>>;

export function invalidValue(key: string, expected: string, text: string): never {
  throw new KindlingError("INVALID_CONF_VALUE", `conf: ${key} must be ${expected}, but is ${JSON.stringify(text)}.`);
}

/** Typed reading of `spark.*` settings. A value that does not fit its setting is an error naming both. */
export class Conf {
  readonly values: ConfValues;

  constructor(values: ConfValues = {}) {
    this.values = values;
  }

  text(key: string): string | undefined {
    return Object.hasOwn(this.values, key) ? String(this.values[key]) : undefined;
  }

  count(key: string): number | undefined {
    return this.#read(key, "a whole number above 0", (text) =>
      /^0*[1-9]\d{0,8}$/.test(text) ? Number(text) : undefined,
    );
  }

  number(key: string): number | undefined {
    return this.#read(key, "a number", (text) => (/^\d+(\.\d+)?$/.test(text) ? Number(text) : undefined));
  }

  flag(key: string): boolean | undefined {
    return this.#read(key, "true or false", (text) => (/^(true|false)$/i.test(text) ? /^t/i.test(text) : undefined));
  }

  bytes(key: string, bareUnitBytes = 1): number | undefined {
    return this.#read(key, 'a size such as "512m"', (text) => parseSize(text, bareUnitBytes));
  }

  /** As in Spark, a bare number counts milliseconds. */
  millis(key: string): number | undefined {
    return this.#read(key, 'a duration such as "5s"', (text) =>
      /^\d+$/.test(text) ? Number(text) : parseDuration(text),
    );
  }

  #read<T>(key: string, expected: string, parse: (text: string) => T | undefined): T | undefined {
    const text = this.text(key);
    const value = text === undefined ? undefined : parse(text.trim());
    if (text === undefined || value !== undefined) return value;
    return invalidValue(key, expected, text);
  }
}
