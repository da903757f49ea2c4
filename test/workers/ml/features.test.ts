import { sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { CASES } from "./features.cases.ts";

const sandbox = useSandbox();

testCases(new URL("./features.cases.ts", import.meta.url), CASES, (spec) =>
  sharedClient().run({ ...spec, args: [sandbox.files()] }),
);
