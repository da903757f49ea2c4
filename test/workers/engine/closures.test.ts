import { testCases } from "../../support/platform.ts";
import { cases } from "./closures.cases.ts";

testCases(new URL("closures.cases.ts", import.meta.url), cases);
