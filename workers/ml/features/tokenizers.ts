import type { DataFrame } from "../../sql/api/data-frame.ts";
import { builtIn, inputColumn, withOutputs } from "../core/columns.ts";
import { boolean, int, string } from "../core/constants.ts";
import { type Accessors, define } from "../core/define.ts";
import { flag, text, whole } from "../core/param.ts";
import { Transformer } from "../core/stages.ts";
import { ONE_COLUMN, type OneColumn } from "./column-params.ts";

interface Cutting {
  pattern: string;
  gaps: boolean;
  toLowercase: boolean;
  minTokenLength: number;
}

export interface RegexTokenizerParams extends OneColumn, Cutting {}

function withTokens(dataset: DataFrame, inputCol: string, outputCol: string, how: Cutting): DataFrame {
  const constants = [string(how.pattern), boolean(how.gaps), boolean(how.toLowercase), int(how.minTokenLength)];
  const tokens = builtIn("$tokens", inputColumn(inputCol, "string"), string(inputCol), ...constants);
  return withOutputs(dataset, [[outputCol, tokens]]);
}

/**
 * Puts text in lower case and cuts it at each space. Two spaces have an empty token between them.
 *
 * @example
 * new Tokenizer({ inputCol: "text", outputCol: "words" }).transform(documents);
 */
export class Tokenizer extends Transformer<OneColumn> {
  protected transformed(dataset: DataFrame): DataFrame {
    const how = { pattern: "\\s", gaps: true, toLowercase: true, minTokenLength: 0 };
    return withTokens(dataset, this.getInputCol(), this.getOutputCol(), how);
  }
}
export interface Tokenizer extends Accessors<OneColumn> {}

/**
 * Cuts text at the matches of a pattern in Java's syntax, or takes the matches themselves.
 *
 * @example
 * new RegexTokenizer({ inputCol: "text", outputCol: "words", pattern: "\\W+" }).transform(documents);
 */
export class RegexTokenizer extends Transformer<RegexTokenizerParams> {
  protected transformed(dataset: DataFrame): DataFrame {
    return withTokens(dataset, this.getInputCol(), this.getOutputCol(), this.values);
  }
}
export interface RegexTokenizer extends Accessors<RegexTokenizerParams> {}

define(Tokenizer, { name: "Tokenizer", sparkPackage: "feature", specs: ONE_COLUMN });
define(RegexTokenizer, {
  name: "RegexTokenizer",
  sparkPackage: "feature",
  specs: {
    ...ONE_COLUMN,
    pattern: text("The regular expression", "\\s+"),
    gaps: flag("Whether it matches what lies between tokens, and not the tokens", true),
    toLowercase: flag("Whether the text is put in lower case first", true),
    minTokenLength: whole("Shorter tokens are dropped", "[0, 2147483647]", 1),
  },
});
