import { sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { CASES } from "./streams.cases.ts";

const sandbox = useSandbox();

testCases(new URL("./streams.cases.ts", import.meta.url), CASES, (spec) =>
  sharedClient().run({ ...spec, args: [sandbox.files()] }),
);
