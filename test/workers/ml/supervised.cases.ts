import { programOf } from "../../support/cases.ts";
import { EVALUATION } from "./evaluation.cases.ts";
import { TREES } from "./trees.cases.ts";
import { TUNING } from "./tuning.cases.ts";

export const CASES = { ...EVALUATION, ...TREES, ...TUNING };

export default programOf(CASES, (spark) => spark);
