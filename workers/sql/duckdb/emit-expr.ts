import type { Settings } from "../common/settings.ts";
import { duckType, literalSql } from "../dialect/sql-types.ts";
import { isCostly, scalarOf, templateOf } from "../functions/evaluate.ts";
import {
  type Call,
  contains,
  type Expr,
  hasEffects,
  isConstant,
  isVolatile,
  mapChildren,
  type Reduction,
  type Subquery,
} from "../plans/expr.ts";
import type { UserCode } from "../plans/user-function.ts";
import { codeOfUserFunction } from "../plans/user-function.ts";
import { type DataType, isNested } from "../types/data-type.ts";
import { type Callback, callbackName } from "./statement.ts";

/** A template may repeat an argument of up to this length. Past it, repeating would grow exponentially with depth. */
const LONGEST_REPEATED = 600;
/** Deeper than this, DuckDB's parser runs out of room, and JavaScript takes the rest. */
const DEEPEST_NATIVE = 60;
/** A longer chain of operators is cut into several callbacks, so that each is shallow enough to be sent to a task. */
const DEEPEST_CALLBACK = 100;

/** DuckDB copies a column's expression into each filter on it unless it is volatile, and does not look into lambdas. */
const VOLATILE_ONE = "1 + CAST(random() > 1 AS INTEGER)";

/** DuckDB must take it as volatile. Or it would call a function of the program's on a file's dictionary, NULL included. */
const staysInPlace = (expr: Expr): boolean => contains(expr, hasEffects) || isCostly(expr);

/** Computing it again costs less than a lambda that holds it. */
function isNearlyFree(expr: Expr): boolean {
  if (isFailingConstant(expr)) return false;
  if (expr.kind !== "call") return expr.kind === "column" || (expr.kind === "literal" && !isNested(expr.type));
  const isDecoding = expr.name === "$cast" && expr.args[0]?.type.kind === "binary";
  return (isDecoding || expr.name === "named_struct" || expr.name === "$field") && expr.args.every(isNearlyFree);
}

function firstArgumentAt(expr: Expr | undefined, depth: number): Expr | undefined {
  return expr?.kind !== "call" ? undefined : depth === 0 ? expr : firstArgumentAt(expr.args[0], depth - 1);
}

export const columnSql = (id: number): string => (id < 0 ? `n${-id}` : `c${id}`);

/** One that did not fail would have been folded. It is volatile to DuckDB, which then waits until a row reaches it. */
const isFailingConstant = (expr: Expr): boolean => expr.kind === "call" && isConstant(expr);

export interface Delegates {
  subquery(expr: Subquery): string;
  reduction(expr: Reduction): string;
}

/** Writes expressions as DuckDB's SQL. No name of the user's is ever part of it, and no text but as a quoted string. */
export class ExprEmitter {
  readonly callbacks: Callback[] = [];
  /** The SQL for each variable of the subqueries that are being written. */
  readonly outers = new Map<number, string>();
  readonly #settings: Settings;
  readonly #delegates: Delegates;

  constructor(settings: Settings, delegates: Delegates) {
    this.#settings = settings;
    this.#delegates = delegates;
  }

  emit(expr: Expr, depth = 0): string {
    switch (expr.kind) {
      case "literal":
        return literalSql(expr.value, expr.type) ?? this.#callBack(expr, () => undefined);
      case "column":
        return columnSql(expr.id);
      case "outer":
        return this.outers.get(expr.id) as string;
      case "subquery":
        return this.#delegates.subquery(expr);
      case "reduction":
        return this.#delegates.reduction(expr);
      case "call":
        return this.#call(expr, depth);
      default:
        throw new Error(`A ${expr.kind} is outside its function`);
    }
  }

  #call(call: Call, depth: number): string {
    const fromRow = (part: Expr): string | undefined =>
      ["column", "outer", "subquery"].includes(part.kind) ? this.emit(part) : undefined;
    if (depth > DEEPEST_NATIVE) {
      const cut = firstArgumentAt(call, DEEPEST_CALLBACK);
      return this.#callBack(call, (part) => (part === cut ? this.emit(part, depth) : fromRow(part)));
    }
    const template = templateOf(call, this.#settings);
    if (template === undefined) {
      // Neighbouring calls without SQL are one callback.
      const isNative = (part: Expr, isInLambda: boolean): boolean =>
        part.kind === "call" && part !== call && !isInLambda && templateOf(part, this.#settings) !== undefined;
      return this.#callBack(call, (part, isInLambda) =>
        isNative(part, isInLambda) ? this.emit(part, depth + 1) : fromRow(part),
      );
    }
    const written: (string | undefined)[] = [];
    const argument = (place: number): string => (written[place] ??= this.emit(call.args[place] as Expr, depth + 1));
    const inJavaScript = (): string =>
      this.#callBack(call, (part) =>
        part === call || part.kind === "literal" ? undefined : argument(call.args.indexOf(part)),
      );
    const fill = (_: string, key: string): string =>
      key === "T"
        ? duckType(call.type)
        : key === "js"
          ? inJavaScript()
          : key === "*"
            ? call.args.map((_arg, place) => argument(place)).join(", ")
            : argument(Number(key));
    const filled = (): string => template.replace(/\$(\d+|js|T|\*)/g, fill);
    const uses: readonly string[] = template.match(/\$(\d+|js)/g) ?? [];
    const [first, ...others] = call.args;
    if (uses.includes("$js") && others.every(({ kind }) => kind === "literal") && isCostly(call)) {
      const given = argument(0);
      if (isNearlyFree(first as Expr) && given.length <= LONGEST_REPEATED) return filled();
      written[0] = "given";
      return `list_transform([${given}], lambda given: ${filled()})[${VOLATILE_ONE}]`;
    }
    // DuckDB's TRY refuses whatever is volatile.
    const isRefused = (arg: Expr): boolean => staysInPlace(arg) || contains(arg, isFailingConstant);
    if (template.includes("TRY(") && call.args.some(isRefused)) return inJavaScript();
    const isRepeated = (place: number): boolean =>
      uses.filter((use) => use === `$${place}` || use === "$js").length > 1;
    const mayRepeat = (arg: Expr, place: number): boolean =>
      argument(place).length <= LONGEST_REPEATED &&
      !isVolatile(arg) &&
      !isCostly(arg) &&
      !contains(arg, ({ kind }) => kind === "subquery");
    if (uses.length > new Set(uses).size || uses.includes("$js")) {
      if (call.args.some((arg, place) => isRepeated(place) && !mayRepeat(arg, place)))
        return scalarOf(call)?.nulls === "lazy" ? this.#callBack(call, fromRow) : inJavaScript();
    }
    return filled();
  }

  /** `inputOf` gives the SQL of each part that DuckDB computes. */
  #callBack(root: Expr, inputOf: (part: Expr, isInLambda: boolean) => string | undefined): string {
    const args: string[] = [];
    const inputs: DataType[] = [];
    const userCode = new Map<number, UserCode>();
    const detach = (part: Expr, isInLambda: boolean): Expr => {
      const sql = inputOf(part, isInLambda);
      if (sql === undefined && part.kind === "call" && part.user)
        userCode.set(part.user.id, codeOfUserFunction(part.user));
      if (sql === undefined)
        return { ...mapChildren(part, (child) => detach(child, isInLambda || part.kind === "lambda")), text: "" };
      const known = part.kind === "column" ? args.indexOf(sql) : -1;
      if (known < 0) inputs[args.push(sql) - 1] = part.type;
      return { kind: "column", id: known < 0 ? args.length - 1 : known, type: part.type, text: "" };
    };
    const expr = detach(root, false);
    const callback = { expr, inputs, userCode, isVolatile: staysInPlace(expr) || isFailingConstant(root) };
    return `${callbackName(expr.type, callback.isVolatile)}(${[`getvariable('base') + ${this.callbacks.push(callback) - 1}`, ...args].join(", ")})`;
  }
}
