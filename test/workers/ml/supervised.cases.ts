import { programOf } from "../../support/cases.ts";
import { EVALUATION } from "./evaluation.cases.ts";

export const CASES = { ...EVALUATION };

export default programOf(CASES, (spark) => spark);
