import { fail } from "../../common/errors.ts";
import type { Call } from "../../plans/expr.ts";
import { dayOf, MICROS_PER_DAY, startOf } from "../../time/calendar.ts";
import * as T from "../../types/data-type.ts";
import { type Integer, wrap } from "../../types/integers.ts";
import type { CalendarInterval, Values } from "../../types/value.ts";
import {
  DAY_TIME,
  exactly,
  type FunctionTable,
  firstType,
  INTEGRAL,
  strictly,
  typed,
  YEAR_MONTH,
} from "../core/definition.ts";
import { constantAt, isWithin, provided } from "../core/templates.ts";
import { MAX_NATIVE_LENGTH } from "./array-sql.ts";
import { boundedLength } from "./arrays.ts";
import { addInterval, toCalendarInterval, zoneFor } from "./operators.ts";

function lengthOf(start: bigint, stop: bigint, step: bigint): number {
  if (start === stop) return 1;
  if (step === 0n || step > 0n !== stop > start)
    fail("ILLEGAL_SEQUENCE_BOUNDARIES", "The step of a sequence must lead from its start to its end.");
  return boundedLength(Number((stop - start) / step) + 1);
}

const BOUND = [INTEGRAL, exactly(T.VOID)];
const MOMENT = [T.DATE, T.TIMESTAMP, T.TIMESTAMP_NTZ].map(exactly);
const returns = (args: Parameters<typeof firstType>[0]): T.DataType => T.arrayOf(firstType(args), false);

const nthOf = (start: Integer, step: Integer, index: number, type: T.DataType): Integer =>
  wrap(BigInt(start) + BigInt(index) * BigInt(step), type);

const wide = (integer: string): string => `CAST(${integer} AS BIGINT)`;

/** Has DuckDB handle a rising sequence of up to `MAX_NATIVE_LENGTH` integers, far from where they would overflow. */
const ifShort =
  (write: (step: string) => string) =>
  ({ args }: Call): string => {
    const step = args.length > 2 ? "$2" : "1";
    const isSmall = [wide("$0"), wide("$1"), wide(step)].map((integer) => isWithin(integer, 2n ** 53n - 1n));
    const isShort = `$0 <= $1 AND CAST($1 AS DOUBLE) - CAST($0 AS DOUBLE) < ${MAX_NATIVE_LENGTH} * CAST(${step} AS DOUBLE)`;
    return provided([isShort, ...isSmall].join(" AND "), `CASE WHEN ${isShort} THEN ${write(step)} END`);
  };

/** Cuts a sequence into short ones, and gives the first element, the last element and the step of each. */
function blocksOf(type: T.DataType, start: Integer, stop: Integer, step: Integer = start <= stop ? 1 : -1): Values {
  const length = lengthOf(BigInt(start), BigInt(stop), BigInt(step));
  return Array.from({ length: Math.ceil(length / MAX_NATIVE_LENGTH) }, (_, block) => [
    nthOf(start, step, block * MAX_NATIVE_LENGTH, type),
    nthOf(start, step, Math.min(length, (block + 1) * MAX_NATIVE_LENGTH) - 1, type),
    wrap(BigInt(step), type),
  ]);
}

export const SEQUENCES: FunctionTable = {
  $sequenceBlocks: typed(
    [INTEGRAL, INTEGRAL, INTEGRAL],
    (args) => T.arrayOf(T.recordOf({ first: firstType(args), last: firstType(args), step: firstType(args) })),
    ({ args }) =>
      (start: Integer, stop: Integer, step?: Integer) =>
        blocksOf(firstType(args), start, stop, step),
    { least: 2, sql: ifShort((step) => `CAST([struct_pack(f0 := $0, f1 := $1, f2 := ${step})] AS $T)`) },
  ),
  sequence: [
    typed(
      [BOUND, BOUND, BOUND],
      returns,
      ({ args }) =>
        (start: Integer, stop: Integer, step: Integer = start <= stop ? 1 : -1) =>
          Array.from({ length: lengthOf(BigInt(start), BigInt(stop), BigInt(step)) }, (_, index) =>
            nthOf(start, step, index, firstType(args)),
          ),
      {
        least: 2,
        sql: ifShort((step) => `CAST(generate_series(${wide("$0")}, ${wide("$1")}, ${wide(step)}) AS $T)`),
        coerce: (args, site) =>
          args.every(({ type }) => type.kind === "void") ? site.mismatch("NULLs alone have no type") : site.unify(args),
      },
    ),
    typed(
      [MOMENT, MOMENT, [YEAR_MONTH, DAY_TIME, exactly(T.CALENDAR_INTERVAL)].map(strictly)],
      returns,
      ({ args }, { timeZone }) =>
        (first: Integer, last: Integer, given?: Integer | CalendarInterval) => {
          const [start = 0n, stop = 0n] = [first, last].map((moment) =>
            typeof moment === "number" ? startOf(moment) : moment,
          );
          const step = given ?? (start <= stop ? MICROS_PER_DAY : -MICROS_PER_DAY);
          const [months, days, micros] = toCalendarInterval(step);
          if (typeof first === "number" && months === 0 && days === 0)
            fail("ILLEGAL_SEQUENCE_BOUNDARIES", "The step between dates must be a day or more.");
          const roughStep = startOf(28 * months + days) + micros;
          const zone = zoneFor(firstType(args), timeZone);
          // No month is shorter than 28 days, and two more steps make up for any change of the zone's offset.
          const most = start === stop ? 1 : lengthOf(start, stop, roughStep) + 2;
          const moments = Array.from({ length: most }, (_, n) =>
            addInterval(start, [n * months, n * days, BigInt(n) * micros], zone),
          );
          return moments
            .filter((moment) => (start <= stop ? moment <= stop : moment >= stop))
            .map((moment) => (typeof first === "number" ? dayOf(moment) : moment));
        },
      {
        least: 2,
        coerce: (args, site) => [...site.unify(args.slice(0, 2)), ...args.slice(2)],
        sql: (call) =>
          firstType(call.args).kind === "date" && (call.args.length === 2 || constantAt(call, 2) === MICROS_PER_DAY)
            ? provided(
                `$1 - $0 BETWEEN 0 AND ${MAX_NATIVE_LENGTH}`,
                "list_transform(generate_series(0, $1 - $0), lambda $x: $0 + CAST($x AS INTEGER))",
              )
            : undefined,
      },
    ),
  ],
};
