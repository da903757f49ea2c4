import { KindlingError, shownName } from "../../../shared/errors.ts";
import { portable, type Recipe, TRAVEL } from "../closures/portable.ts";
import { programIfLoaded } from "../program/load.ts";
import { IS_TRUE, OPERATE, type Operator, Overloading } from "../program/overloading.ts";
import { ARITHMETIC, COMPARISONS, difference, power, ROUNDINGS, SIGNS } from "./decimal-arithmetic.ts";
import { decimalText, parseDecimal, rescale, type Scaled } from "./scaled.ts";

/** A number counts as the decimal that it prints as, so `0.1` is exactly a tenth. */
export type DecimalLike = Decimal | number | bigint | string;

/** A `Map`, a `Set` and `includes` compare objects by identity, so a program with those has one object for each text. */
const instances = new Map<string, WeakRef<Decimal>>();
const collected = new FinalizationRegistry((text: string) => instances.get(text)?.deref() || instances.delete(text));

function refuse(message: string): never {
  throw new KindlingError("INVALID_ARGUMENT", message);
}

/**
 * A value of SQL's `DECIMAL`. In a program's own files, JavaScript's operators are exact on it. It prints, and is
 * written as JSON, with all its digits.
 *
 * @example
 * udf((price: Decimal) => price.multiply(Decimal.of("1.19")).plus(5), "decimal(12,2)");
 */
export class Decimal extends Overloading {
  /** @internal As an own field, it makes two decimals deeply equal only if they are alike. */
  readonly text: string;
  #scaled: Scaled | undefined;

  /** @internal */
  private constructor(text: string, scaled: Scaled | undefined) {
    super();
    this.text = text;
    this.#scaled = scaled;
  }

  static of(value: DecimalLike): Decimal {
    return decimalOf(exactly(value) ?? refuse(`${shownName(String(value))} is not a decimal.`));
  }

  /** @internal The text must be one that a decimal has given. */
  static withText(text: string, scaled?: Scaled): Decimal {
    if (programIfLoaded()?.program.comparesIdentity === false) return new Decimal(text, scaled);
    let decimal = instances.get(text)?.deref();
    if (decimal) return decimal;
    decimal = new Decimal(text, scaled);
    instances.set(text, new WeakRef(decimal));
    collected.register(decimal, text);
    return decimal;
  }

  /** @internal */
  get scaled(): Scaled {
    this.#scaled ??= parseDecimal(this.text) as Scaled;
    return this.#scaled;
  }

  plus(other: DecimalLike): Decimal {
    return this.#calculate("+", other);
  }

  minus(other: DecimalLike): Decimal {
    return this.#calculate("-", other);
  }

  multiply(other: DecimalLike): Decimal {
    return this.#calculate("*", other);
  }

  /** A quotient that does not end is rounded to 38 digits. */
  divide(other: DecimalLike): Decimal {
    return this.#calculate("/", other);
  }

  mod(other: DecimalLike): Decimal {
    return this.#calculate("%", other);
  }

  /** -1, 0 or 1. */
  compareTo(other: DecimalLike): number {
    return signOfDifference(this, other instanceof Decimal ? other : Decimal.of(other));
  }

  /** A half is rounded away from zero, as by SQL's `round`. */
  toFixed(places = 0): string {
    return decimalText(rescale(this.scaled.digits, this.scaled.scale, places), places);
  }

  override toLocaleString(locales?: Intl.LocalesArgument, options?: Intl.NumberFormatOptions): string {
    return new Intl.NumberFormat(locales, options).format(this.text as `${number}`);
  }

  override toString(): string {
    return this.text;
  }

  toJSON(): string {
    return this.text;
  }

  get [Symbol.toStringTag](): string {
    return "Decimal";
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.text;
  }

  /** @internal Conversions come here, and the operators of packages, which are not compiled as a program's are. */
  [Symbol.toPrimitive](hint: string): string | number {
    if (hint === "string") return this.text;
    if (hint === "default")
      refuse(`A package uses + or == on the decimal ${this.text}. Give it Number(value) or String(value).`);
    // `BigInt` asks for a number too, and must get every digit. Both it and `Number` read the text.
    const number = Number(this.text);
    return Math.abs(number) > Number.MAX_SAFE_INTEGER && this.scaled.scale === 0 ? this.text : number;
  }

  /** @internal */
  [TRAVEL](): Recipe {
    return travelling.recipe(this.text);
  }

  /** @internal */
  [IS_TRUE](): boolean {
    return this.scaled.digits !== 0n;
  }

  /** @internal */
  [OPERATE](operator: Operator, operands: readonly unknown[]): unknown {
    const [a, b] = operands;
    if (operator === "+" && (typeof a === "string" || typeof b === "string")) return `${a}${b}`;
    if (ARITHMETIC.has(operator)) return calculated(operator, a, b);
    if (COMPARISONS.has(operator)) return COMPARISONS.get(operator)?.(signOfDifference(a, b));
    if (/^[=!]=/.test(operator)) return areEqual(a, b) === operator.startsWith("=");
    if (operator === "**") return raised(a, b);
    if (operator === "Math.max" || operator === "Math.min") return extreme(operands, operator === "Math.max" ? 1 : -1);
    const signed = SIGNS.get(operator);
    if (signed) return decimalOf({ digits: signed(this.scaled.digits), scale: this.scaled.scale });
    const digits = ROUNDINGS.get(operator)?.(this.scaled);
    if (digits === undefined) refuse(`${operator} cannot take the decimal ${this.text}. Compare it with === instead.`);
    return Number.isSafeInteger(Number(digits)) ? Number(digits) : decimalOf({ digits, scale: 0 });
  }

  #calculate(operator: Operator, other: DecimalLike): Decimal {
    return calculated(operator, this, other instanceof Decimal ? other : Decimal.of(other)) as Decimal;
  }
}

const travelling = portable("engine.Decimal", (text: string) => Decimal.withText(text));

export function decimalOf(scaled: Scaled): Decimal {
  const text = decimalText(scaled.digits, scaled.scale);
  return Decimal.withText(text, scaled.scale < 0 ? undefined : scaled);
}

function exactly(value: unknown): Scaled | undefined {
  if (value instanceof Decimal) return value.scaled;
  if (typeof value === "bigint" || Number.isSafeInteger(value)) return { digits: BigInt(value as number), scale: 0 };
  return typeof value === "number" || typeof value === "string" ? parseDecimal(String(value)) : undefined;
}

/** What is no number, such as `null`, counts as it does for JavaScript's own operators. */
const operandOf = (value: unknown): Scaled | undefined => exactly(value) ?? exactly(Number(value));

function calculated(operator: Operator, a: unknown, b: unknown): Decimal | number | undefined {
  const [exact, inexact] = ARITHMETIC.get(operator) ?? [];
  const left = operandOf(a);
  const right = operandOf(b);
  return exact && left && right ? decimalOf(exact(left, right)) : inexact?.(Number(a), Number(b));
}

/** NaN if they have no order. */
export function signOfDifference(a: unknown, b: unknown): number {
  const [left, right] = [operandOf(a), operandOf(b)];
  return Math.sign(left && right ? Number(difference(left, right).digits) : Number(a) - Number(b));
}

function areEqual(a: unknown, b: unknown): boolean {
  const other = a instanceof Decimal ? b : a;
  // A column answers for itself, on whichever side it is.
  if (other instanceof Overloading && !(other instanceof Decimal)) return other[OPERATE]("===", [a, b]) as boolean;
  return exactly(other) !== undefined && signOfDifference(a, b) === 0;
}

/** A power with a fraction is seldom a decimal, so it is a double. */
function raised(base: unknown, exponent: unknown): Decimal | number {
  const [exact, times] = [operandOf(base), Number(exponent)];
  return exact && Number.isSafeInteger(times) ? decimalOf(power(exact, times)) : Number(base) ** times;
}

const extreme = (values: readonly unknown[], direction: 1 | -1): unknown =>
  values.reduce((best, value) => {
    const sign = signOfDifference(value, best);
    if (Number.isNaN(sign)) return Number.NaN;
    return sign === direction ? value : best;
  });
