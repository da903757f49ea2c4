import { describe } from "vitest";
import { testCases } from "../../support/platform.ts";
import { cases as operations } from "./dstream-operations.cases.ts";

describe("operations", () => testCases(new URL("dstream-operations.cases.ts", import.meta.url), operations));
