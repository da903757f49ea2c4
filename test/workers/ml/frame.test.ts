import { sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { CASES } from "./frame.cases.ts";

const sandbox = useSandbox();

testCases(new URL("./frame.cases.ts", import.meta.url), CASES, (spec) =>
  sharedClient().run({ ...spec, args: [sandbox.files()] }),
);
