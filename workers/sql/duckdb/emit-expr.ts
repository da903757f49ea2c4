import { appended } from "../../../shared/lists.ts";
import type { Settings } from "../common/settings.ts";
import { duckType, literalSql } from "../dialect/sql-types.ts";
import { isCostly, scalarOf, templateOf } from "../functions/evaluate.ts";
import { asProgram } from "../functions/steps.ts";
import type { Call, Expr, Reduction, Subquery } from "../plans/expr.ts";
import { holdsEffects, holdsSubquery, isConstant, isLarge, isVolatile } from "../plans/expr-traits.ts";
import { anyPart, rewriter, transformer } from "../plans/expr-walk.ts";
import type { UserCode } from "../plans/user-function.ts";
import { codeOfUserFunction } from "../plans/user-function.ts";
import { type DataType, isNested } from "../types/data-type.ts";
import { type Callback, callbackName } from "./statement.ts";

/** A template may repeat an argument of up to this length. Past it, repeating would grow exponentially with depth. */
const LONGEST_REPEATED = 600;
/** DuckDB copies a column's expression into each filter on it unless it is volatile, and does not look into lambdas. */
const VOLATILE_ONE = "1 + CAST(random() > 1 AS INTEGER)";

/** DuckDB must take it as volatile. Or it would call a function of the program's on a file's dictionary, NULL included. */
const staysInPlace = (expr: Expr): boolean => holdsEffects(expr) || isCostly(expr);

/** Computing it again costs less than a lambda that holds it. */
function isNearlyFree(expr: Expr): boolean {
  if (isFailingConstant(expr)) return false;
  if (expr.kind !== "call") return expr.kind === "column" || (expr.kind === "literal" && !isNested(expr.type));
  const isDecoding = expr.name === "$cast" && expr.args[0]?.type.kind === "binary";
  return (isDecoding || expr.name === "named_struct" || expr.name === "$field") && expr.args.every(isNearlyFree);
}

export const columnSql = (id: number): string => (id < 0 ? `n${-id}` : `c${id}`);

/** One that did not fail would have been folded. It is volatile to DuckDB, which then waits until a row reaches it. */
const isFailingConstant = (expr: Expr): boolean => expr.kind === "call" && isConstant(expr);

const holdsFailingConstant = anyPart(isFailingConstant);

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

  emit(expr: Expr): string {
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
        return this.#call(expr);
      default:
        throw new Error(`A ${expr.kind} is outside its function`);
    }
  }

  #call(call: Call): string {
    const fromRow = (part: Expr): string | undefined =>
      ["column", "outer", "subquery"].includes(part.kind) ? this.emit(part) : undefined;
    // The optimizer has split what DuckDB can compute in layers; see split-large-expressions.ts.
    if (isLarge(call)) return this.#callBack(call, fromRow);
    const template = templateOf(call, this.#settings);
    if (template === undefined) {
      // Neighbouring calls without SQL are one callback.
      const isNative = (part: Expr, isInLambda: boolean): boolean =>
        part.kind === "call" && part !== call && !isInLambda && templateOf(part, this.#settings) !== undefined;
      return this.#callBack(call, (part, isInLambda) => (isNative(part, isInLambda) ? this.emit(part) : fromRow(part)));
    }
    const written: (string | undefined)[] = [];
    const argument = (place: number): string => (written[place] ??= this.emit(call.args[place] as Expr));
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
    const isRefused = (arg: Expr): boolean => staysInPlace(arg) || holdsFailingConstant(arg);
    if (template.includes("TRY(") && call.args.some(isRefused)) return inJavaScript();
    const isRepeated = (place: number): boolean =>
      uses.filter((use) => use === `$${place}` || use === "$js").length > 1;
    const mayRepeat = (arg: Expr, place: number): boolean =>
      argument(place).length <= LONGEST_REPEATED && !isVolatile(arg) && !isCostly(arg) && !holdsSubquery(arg);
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
    const inputsByColumn = new Map<string, Expr>();
    const userCode = new Map<number, UserCode>();
    const inputFor = (part: Expr, sql: string): Expr => {
      const input = inputsByColumn.get(sql) ?? {
        kind: "column",
        id: args.push(sql) - 1,
        type: appended(inputs, part.type),
        text: "",
      };
      if (part.kind === "column") inputsByColumn.set(sql, input);
      return input;
    };
    const detacher = (isInLambda: boolean): ((part: Expr) => Expr) =>
      rewriter((part) => {
        const sql = inputOf(part, isInLambda);
        if (sql !== undefined) return inputFor(part, sql);
        if (part.kind === "call" && part.user) userCode.set(part.user.id, codeOfUserFunction(part.user));
        return part.kind === "lambda" && !isInLambda ? detachInLambda(part) : undefined;
      });
    const detachInLambda = detacher(true);
    // The task needs no text, which may be far longer than the rest.
    const expr = transformer((part) => ({ ...part, text: "" }))(detacher(false)(root));
    const callback = {
      expr: isLarge(expr) ? asProgram(expr, () => false) : expr,
      inputs,
      userCode,
      isVolatile: staysInPlace(expr) || isFailingConstant(root),
    };
    return `${callbackName(expr.type, callback.isVolatile)}(${[`getvariable('base') + ${this.callbacks.push(callback) - 1}`, ...args].join(", ")})`;
  }
}
