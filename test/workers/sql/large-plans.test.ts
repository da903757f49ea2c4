import { sharedClient, testCases } from "../../support/platform.ts";
import { cases } from "./large-plans.cases.ts";

testCases(new URL("large-plans.cases.ts", import.meta.url), cases, (spec) => sharedClient().run(spec));
