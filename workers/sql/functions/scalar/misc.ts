import { randomUUID } from "node:crypto";
import { secretNamed } from "../../../engine/admission.ts";
import { fail } from "../../common/errors.ts";
import type { Settings } from "../../common/settings.ts";
import { type Call, type Expr, literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import type { Integer } from "../../types/integers.ts";
import type { Values } from "../../types/value.ts";
import {
  ANY,
  ARRAY,
  exactly,
  type FunctionTable,
  firstType,
  fn,
  macro,
  type Scalar,
  type Site,
  typed,
} from "../core/definition.ts";
import { SeededRandom } from "../formats/seeded-random.ts";
import { lengthOf } from "./strings.ts";

const SEED = [exactly(T.INT), exactly(T.BIGINT)];

const randomOf = ({ args: [seed] }: Call, { partition = 0 }: Settings): SeededRandom =>
  new SeededRandom(
    BigInt(partition) +
      BigInt(seed?.kind === "literal" ? ((seed.value as Integer | null) ?? 0) : Math.floor(Math.random() * 2 ** 53)),
  );

const seededFunction = (make: Scalar["make"], sql?: Scalar["sql"]): Scalar =>
  typed([SEED], T.DOUBLE, make, {
    least: 0,
    nulls: "passed",
    nullable: false,
    isVolatile: true,
    coerce: (args, site) =>
      args.map((seed) => literal(site.constant(seed, "SEED_EXPRESSION_IS_UNFOLDABLE"), seed.type)),
    ...(sql && { sql }),
  });

function shuffleValues(values: Values): Values {
  return values
    .map((value) => [Math.random(), value] as const)
    .sort(([a], [b]) => a - b)
    .map(([, value]) => value);
}

/** Fits a text to a CHAR or VARCHAR column. Spaces past the column's length are dropped. */
function fitToLength(text: string, length: number, isPadded: boolean): string {
  const excess = lengthOf(text) - length;
  if (excess <= 0) return isPadded ? text + " ".repeat(-excess) : text;
  return text.endsWith(" ".repeat(excess))
    ? text.slice(0, -excess)
    : fail("EXCEED_LIMIT_LENGTH", `A text is longer than its column's ${length} characters.`);
}

const constant = (value: (site: Site) => string, show?: string): FunctionTable[string] =>
  macro([], (_, site): Expr => literal(value(site), T.STRING), show ? { show } : {});

export const MISC: FunctionTable = {
  "rand random": seededFunction(
    (call, settings) => SeededRandom.prototype.double.bind(randomOf(call, settings)),
    ({ args }) => (args.length === 0 ? "random()" : undefined),
  ),
  randn: seededFunction((call, settings) => {
    const numbers = randomOf(call, settings).gaussians();
    return () => numbers.next().value;
  }),
  uuid: fn([], T.STRING, () => randomUUID(), { isVolatile: true, sql: "CAST(uuid() AS VARCHAR)" }),
  shuffle: fn([ARRAY], firstType, shuffleValues, { isVolatile: true }),
  monotonically_increasing_id: typed(
    [],
    T.BIGINT,
    (_, { partition = 0 }) => {
      let next = BigInt(partition) << 33n;
      return () => next++;
    },
    { isVolatile: true },
  ),
  spark_partition_id: typed(
    [],
    T.INT,
    (_, { partition = 0 }) =>
      () =>
        partition,
    { show: "SPARK_PARTITION_ID", isVolatile: true },
  ),
  typeof: macro([ANY], (args) => literal(T.typeName(firstType(args)), T.STRING)),
  raise_error: fn([T.STRING], T.VOID, (message: string | null) => fail("USER_RAISED_EXCEPTION", String(message)), {
    nulls: "passed",
    nullable: true,
  }),
  assert_true: macro(
    [exactly(T.BOOLEAN), T.STRING],
    ([condition = literal(null, T.BOOLEAN), message], site) =>
      site.call(
        "when",
        condition,
        literal(null, T.VOID),
        site.call("raise_error", message ?? literal(`'${condition.text}' is not true!`, T.STRING)),
      ),
    {
      least: 1,
      show: ([condition, message]) => `assert_true(${condition}, ${message ?? `'${condition}' is not true!`})`,
    },
  ),
  "current_database current_schema": constant(({ database }) => database, "current_schema"),
  current_catalog: constant(() => "spark_catalog"),
  current_timezone: constant(({ settings }) => settings.timeZone),
  // `secret` is volatile, so that no plan holds its value: the process that needs the value looks it up.
  secret: fn([T.STRING], T.STRING, secretNamed, { isVolatile: true }),
  $fail: fn([T.STRING, T.STRING], T.VOID, fail, { nullable: true }),
  $fitted: fn([T.STRING, T.INT, T.BOOLEAN], T.STRING, fitToLength),
};
