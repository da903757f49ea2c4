/** Compiles a program's operators so that columns and decimals decide what they do; see ../../values/overloading.ts. */
import { parse } from "acorn";
import type { Bundle } from "../../program/bundle.ts";
import { ownCode } from "../../program/own-code.ts";
import { calculations, switches } from "./calculations.ts";
import { shortCircuits, tests } from "./conditions.ts";
import { edited } from "./edits.ts";
import { editsOf } from "./rewriter.ts";

/** Only these inputs are changed. */
export function withOverloading(bundle: Bundle, inputs: ReadonlySet<string>): Bundle {
  const code = ownCode(bundle, inputs);
  const tree = parse(code, { ecmaVersion: "latest", sourceType: "module", preserveParens: true });
  const edits = editsOf(code, tree, [tests, switches, shortCircuits, calculations]);
  return edits.length > 0 ? edited(bundle, edits) : bundle;
}
