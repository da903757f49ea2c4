/** The rules that entries in the tables of functions give as `nullable`. */

import type { Expr } from "../../plans/expr.ts";
import { isNullable } from "../../types/nullability.ts";
import type { Definition, Signature, Site } from "./definition.ts";

/** What a lambda returns does not count. */
export const ifAnyIs = (args: readonly Expr[]): boolean => args.some((arg) => arg.kind !== "lambda" && isNullable(arg));

export const ifAllAre = (args: readonly Expr[]): boolean => args.every(isNullable);

export const ifFirstIs = (args: readonly Expr[]): boolean => ifAnyIs(args.slice(0, 1));

/** Spark takes a function of a TIME for nullable. */
export const ifTimeOrNullable = (args: readonly Expr[]): boolean => args[0]?.type.kind === "time" || ifAnyIs(args);

/** Marks a function that can give NULL for any arguments, or of which Spark says so. */
export const nullable = (entry: Definition | readonly Definition[]): Definition[] =>
  [entry].flat().map((definition) => ({ ...definition, nullable: true }));

/** What a definition declares for a call. Without a declaration, the caller's default applies. */
export const declaredNullable = (
  { nullable: rule }: Signature,
  args: readonly Expr[],
  site: Site,
): boolean | undefined => (typeof rule === "function" ? rule(args, site) : rule);
