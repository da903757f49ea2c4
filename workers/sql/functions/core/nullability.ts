/** The rules that entries in the tables of functions give as `nullable`. */

import type { Expr } from "../../plans/expr.ts";
import { isNullable } from "../../types/nullability.ts";
import type { Definition, Signature, Site } from "./definition.ts";

/** The result is nullable if any argument is. A lambda's result does not count. */
export const ifAnyIs = (args: readonly Expr[]): boolean => args.some((arg) => arg.kind !== "lambda" && isNullable(arg));

export const ifAllAre = (args: readonly Expr[]): boolean => args.every(isNullable);

export const ifFirstIs = (args: readonly Expr[]): boolean => ifAnyIs(args.slice(0, 1));

/** Spark considers any function of a TIME to be nullable. */
export const ifTimeOrNullable = (args: readonly Expr[]): boolean => args[0]?.type.kind === "time" || ifAnyIs(args);

/** Marks a function that can give NULL for any arguments, or of which Spark says so. */
export const nullable = (entry: Definition | readonly Definition[]): Definition[] =>
  [entry].flat().map((definition) => ({ ...definition, nullable: true }));

/** Returns the nullability that a definition declares for a call. If it declares none, the caller's default applies. */
export const declaredNullable = (
  { nullable: rule }: Signature,
  args: readonly Expr[],
  site: Site,
): boolean | undefined => (typeof rule === "function" ? rule(args, site) : rule);
