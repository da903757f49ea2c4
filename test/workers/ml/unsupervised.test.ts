import { sharedClient, testCases, useSandbox } from "../../support/platform.ts";
import { sized } from "../../support/sizes.ts";
import { CASES, LARGE_CASES } from "./unsupervised.cases.ts";

const sandbox = useSandbox();

testCases(new URL("./unsupervised.cases.ts", import.meta.url), sized(CASES, LARGE_CASES), (spec) =>
  sharedClient().run({ ...spec, args: [sandbox.files(), sized("main", "large")] }),
);
