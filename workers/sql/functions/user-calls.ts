/** Calls the program's own functions on the values of rows. */

import { inspect } from "node:util";
import { REDACTED, redacted, SENSITIVE_NAME } from "../../../shared/redaction/passwords.ts";
import { shortened } from "../../../shared/redaction/redactor.ts";
import { withNote } from "../../engine/failures.ts";
import { fail } from "../common/errors.ts";
import type { Settings } from "../common/settings.ts";
import type { Call } from "../plans/expr.ts";
import type { Aggregator, UserCode } from "../plans/user-function.ts";
import { type DataType, partsOf } from "../types/data-type.ts";
import type { Value, Values } from "../types/value.ts";
import { exporterOf, importerOf } from "../values/external.ts";
import type { Run } from "./core/definition.ts";

const [ARGUMENT_CHARS, ARGUMENTS_CHARS] = [120, 600];
/** Matches a named string, as `inspect` writes a struct's field or a map's entry. */
const NAMED_STRING = /([\w.-]{1,200}'?(?::| =>) )(['"`])(?:\\.|(?!\2)[^\\])*\2/g;

/**
 * Formats an argument for an error message. The text is redacted before it is shortened, since a password is recognized
 * by the text around it.
 */
function shownArgument(value: unknown, columnName: string): string {
  if (SENSITIVE_NAME.test(columnName)) return REDACTED;
  const text = inspect(value, { breakLength: Infinity, compact: true, maxArrayLength: 10 });
  const hidden = text.replace(NAMED_STRING, (whole, name: string) =>
    SENSITIVE_NAME.test(name) ? name + REDACTED : whole,
  );
  return shortened(redacted(hidden), ARGUMENT_CHARS);
}

export function userRun({ name, args, type, user, argumentNames }: Call, code: UserCode, settings: Settings): Run {
  const isAggregate = user?.kind === "aggregate";
  const types = isAggregate ? partsOf(partsOf(args[0]?.type as DataType)[0] as DataType) : args.map((arg) => arg.type);
  const exporters = types.map((one) => exporterOf(one, settings.timeZone));
  const exported = (values: Values): unknown[] => exporters.map((convert, index) => convert(values[index] as Value));
  const convert = importerOf(type, settings, `The result of ${name}`);
  const imported = (result: unknown): Value =>
    result instanceof Promise ? fail("INVALID_ARGUMENT", `The function ${name} cannot be async.`) : convert(result);

  // The arguments are converted again, since the function may have changed those that it got.
  const withArguments = (error: unknown, values: Values): unknown => {
    const shown = exported(values).map((value, index) => shownArgument(value, argumentNames?.[index] ?? ""));
    return withNote(error, `The call was ${name}(${shortened(shown.join(", "), ARGUMENTS_CHARS)}).`);
  };

  if (!isAggregate) {
    const body = code as (...args: never[]) => unknown;
    return (...values: Value[]) => {
      try {
        return imported(body(...(exported(values) as never[])));
      } catch (error) {
        throw withArguments(error, values);
      }
    };
  }
  const body = code as Aggregator<unknown, unknown[], unknown>;
  const add = (sum: unknown, row: Values): unknown => {
    try {
      return body.reduce(sum, ...exported(row));
    } catch (error) {
      throw withArguments(error, row);
    }
  };
  return (rows: readonly Values[] | null) => {
    const sum = (rows ?? []).reduce(add, body.zero());
    return imported(body.finish ? body.finish(sum) : sum);
  };
}
