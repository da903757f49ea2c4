import { appended } from "../../../shared/lists.ts";
import type { Settings } from "../common/settings.ts";
import { duckType, literalSql } from "../dialect/sql-types.ts";
import { countArgumentUses, isNearlyFree } from "../functions/core/templates.ts";
import { isCostly, scalarOf, templateOf } from "../functions/evaluate.ts";
import { asProgram } from "../functions/steps.ts";
import type { Call, Expr, Lambda, Reduction, Subquery } from "../plans/expr.ts";
import { holdsEffects, holdsSubquery, isConstant, isLarge, isVolatile } from "../plans/expr-traits.ts";
import { anyPart, rewriter, transformer } from "../plans/expr-walk.ts";
import type { UserCode } from "../plans/user-function.ts";
import { codeOfUserFunction } from "../plans/user-function.ts";
import type { DataType } from "../types/data-type.ts";
import { type Callback, callbackName } from "./statement.ts";

/** A template may repeat an argument of up to this length. Past it, repeating would grow exponentially with depth. */
const MAX_REPEATED_CHARS = 600;
/**
 * This is 1, but volatile. DuckDB copies a column's expression into each filter on it unless the expression is
 * volatile, and it does not look into lambdas to find out.
 */
const VOLATILE_ONE = "1 + CAST(random() > 1 AS INTEGER)";

/**
 * DuckDB must treat these as volatile. Otherwise it would call a UDF on every value of a file's dictionary, NULL
 * included, and copy a costly expression into filters.
 */
const mustBeVolatile = (expr: Expr): boolean => holdsEffects(expr) || isCostly(expr);

export const columnSql = (id: number): string => (id < 0 ? `n${-id}` : `c${id}`);

/**
 * A constant call that is left must fail, or it would have been folded. It is marked volatile, so that DuckDB waits
 * until a row reaches it.
 */
const isFailingConstant = (expr: Expr): boolean => expr.kind === "call" && isConstant(expr);

const holdsFailingConstant = anyPart(isFailingConstant);

export interface Delegates {
  subquery(expr: Subquery): string;
  reduction(expr: Reduction): string;
}

/**
 * Writes expressions as DuckDB's SQL. The SQL never holds a name of the user's, and holds the user's text only as
 * quoted strings.
 */
export class ExprEmitter {
  readonly callbacks: Callback[] = [];
  /** The SQL for each variable of the subqueries that are being written. */
  readonly outers = new Map<number, string>();
  /** The SQL for each parameter of the lambdas that are being written, by its id. */
  readonly #variables = new Map<number, string>();
  #lambdaDepth = 0;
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
      case "variable":
        return this.#variables.get(expr.id) as string;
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
    const isBound = (part: Expr): boolean => part.kind === "variable" && this.#variables.has(part.id);
    const fromRow = (part: Expr): string | undefined =>
      ["column", "outer", "subquery"].includes(part.kind) || isBound(part) ? this.emit(part) : undefined;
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
    const withNames = (sql: string): string => sql.replace(/\$([xy])/g, `$1_${this.#lambdaDepth}`);
    const argument = (index: number): string => {
      const arg = call.args[index] as Expr;
      written[index] ??=
        arg.kind === "lambda" ? this.#body(arg, scalarOf(call)?.binds?.map(withNames) ?? []) : this.emit(arg);
      return written[index];
    };
    const inJavaScript = (): string =>
      this.#callBack(call, (part, isInLambda) => {
        if (isInLambda) return fromRow(part);
        return part === call || part.kind === "literal" || part.kind === "lambda"
          ? undefined
          : argument(call.args.indexOf(part));
      });
    const fill = (whole: string, key: string): string => {
      if (key === "T") return duckType(call.type);
      if (key === "js") return inJavaScript();
      if (key === "x" || key === "y") return withNames(whole);
      return key === "*" ? call.args.map((_arg, index) => argument(index)).join(", ") : argument(Number(key));
    };
    const filled = (): string => template.replace(/\$(\d+|js|[Txy*])/g, fill);
    const callsBack = template.includes("$js");
    const [first, ...others] = call.args;
    if (callsBack && others.every(({ kind }) => kind === "literal") && isCostly(call)) {
      const given = argument(0);
      if (isNearlyFree(first as Expr) && given.length <= MAX_REPEATED_CHARS) return filled();
      written[0] = "given";
      return `list_transform([${given}], lambda given: ${filled()})[${VOLATILE_ONE}]`;
    }
    // DuckDB's TRY refuses whatever is volatile.
    const isRefused = (arg: Expr): boolean => mustBeVolatile(arg) || holdsFailingConstant(arg);
    if (template.includes("TRY(") && call.args.some(isRefused)) return inJavaScript();
    const uses = countArgumentUses(template, call);
    const isRepeated = (arg: Expr, index: number): boolean =>
      arg.kind !== "lambda" && (uses[index] as number) + Number(callsBack) > 1;
    const mayRepeat = (arg: Expr, index: number): boolean =>
      argument(index).length <= MAX_REPEATED_CHARS && !isVolatile(arg) && !isCostly(arg) && !holdsSubquery(arg);
    if (call.args.some((arg, index) => isRepeated(arg, index) && !mayRepeat(arg, index)))
      return scalarOf(call)?.nulls === "lazy" ? this.#callBack(call, fromRow) : inJavaScript();
    return filled();
  }

  #body({ params, body }: Lambda, binds: readonly string[]): string {
    for (const [position, id] of params.entries()) this.#variables.set(id, binds[position] as string);
    this.#lambdaDepth++;
    const sql = this.emit(body);
    this.#lambdaDepth--;
    for (const id of params) this.#variables.delete(id);
    return sql;
  }

  /**
   * Has JavaScript compute `root`, and returns the SQL that calls it. `inputOf` gives the SQL of each part that DuckDB
   * is to compute and pass in.
   */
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
      if (part.kind === "column" || part.kind === "variable") inputsByColumn.set(sql, input);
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
    // The parts' texts are dropped, since the task does not need them and they may be far longer than the rest.
    const expr = transformer((part) => ({ ...part, text: "" }))(detacher(false)(root));
    const callback = {
      expr: isLarge(expr) ? asProgram(expr, () => false) : expr,
      inputs,
      userCode,
      isVolatile: mustBeVolatile(expr) || isFailingConstant(root),
    };
    return `${callbackName(expr.type, callback.isVolatile)}(${[`getvariable('base') + ${this.callbacks.push(callback) - 1}`, ...args].join(", ")})`;
  }
}
