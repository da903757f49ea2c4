import { describe } from "vitest";
import { sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { CASES as QUERIES } from "./queries.cases.ts";
import { CASES as STATE } from "./state.cases.ts";

const sandbox = useSandbox();
const run = (spec) => sharedClient().run({ ...spec, args: [sandbox.files()] });

describe("queries", () => testCases(new URL("./queries.cases.ts", import.meta.url), QUERIES, run));
describe("state", () => testCases(new URL("./state.cases.ts", import.meta.url), STATE, run));
