import { describe } from "vitest";
import { sharedClient, testCases } from "../../../support/platform.ts";
import { FORCED } from "../../../support/sql.ts";
import { cases } from "./safety.cases.ts";

describe.each([
  ["as planned", {}],
  ["with every exchange forced", FORCED],
])("%s", (_, conf) => {
  testCases(new URL("safety.cases.ts", import.meta.url), cases, (spec) => sharedClient().run({ ...spec, conf }));
});
