import { sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { CASES } from "./forest.cases.ts";

const sandbox = useSandbox();

testCases(new URL("./forest.cases.ts", import.meta.url), CASES, (spec) =>
  sharedClient().run({ ...spec, args: [sandbox.files()] }),
);
