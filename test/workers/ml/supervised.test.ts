import { sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { CASES } from "./supervised.cases.ts";

const sandbox = useSandbox();

testCases(new URL("./supervised.cases.ts", import.meta.url), CASES, (spec) =>
  sharedClient().run({ ...spec, args: [sandbox.files()] }),
);
