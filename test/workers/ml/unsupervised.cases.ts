import { programOf } from "../../support/cases.ts";
import * as clustering from "./clustering.cases.ts";
import * as matrices from "./matrices.cases.ts";
import * as recommendation from "./recommendation.cases.ts";

export const CASES = { ...matrices.CASES, ...clustering.CASES, ...recommendation.CASES };
export const LARGE_CASES = { ...matrices.LARGE_CASES, ...clustering.LARGE_CASES, ...recommendation.LARGE_CASES };

export default (spark, args) => programOf(args[1] === "large" ? LARGE_CASES : CASES, () => spark)(spark, args);
