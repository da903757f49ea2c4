import { sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { CASES } from "./graph.cases.ts";

const sandbox = useSandbox();

testCases(new URL("./graph.cases.ts", import.meta.url), CASES, (spec) =>
  sharedClient().run({ ...spec, args: [sandbox.files()] }),
);
