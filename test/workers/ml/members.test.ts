import { testCases } from "../../support/platform.ts";
import { CASES } from "./members.cases.ts";

testCases(new URL("./members.cases.ts", import.meta.url), CASES);
