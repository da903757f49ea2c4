import { portable } from "../../engine/closures/portable.ts";
import { nullIn } from "../../linalg/input-errors.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { excerpt, unsupported } from "../../sql/common/errors.ts";
import { arrayOf, STRING } from "../../sql/types/data-type.ts";
import { inputColumn, scripted, withOutputs } from "../core/columns.ts";
import { type Accessors, define } from "../core/define.ts";
import { flag, listOf, text, where } from "../core/param.ts";
import { Transformer } from "../core/stages.ts";
import { columnPairs, MANY_COLUMNS, type ManyColumns } from "./column-params.ts";
import { ENGLISH_STOP_WORDS } from "./english-stop-words.ts";

export interface StopWordsRemoverParams extends ManyColumns {
  stopWords: readonly string[];
  caseSensitive: boolean;
  locale: string;
}

/** The languages in which lower case is not the usual one. */
const SPECIAL_CASING = /^(tr|az|lt)(?![a-z])/i;

const removing = portable("ml.removingStopWords", (column: string, params: StopWordsRemoverParams) => {
  const [language] = SPECIAL_CASING.exec(params.locale) ?? [];
  const folded = (word: string): string =>
    params.caseSensitive ? word : language ? word.toLocaleLowerCase(language) : word.toLowerCase();
  const stopWords = new Set(params.stopWords.map(folded));
  return (terms: readonly (string | null)[] | null) =>
    (terms ?? nullIn(column)).filter((term) => term === null || !stopWords.has(folded(term)));
});

/**
 * Drops the words that say little, by default those of English.
 *
 * @example
 * new StopWordsRemover({ inputCol: "words", outputCol: "terms" }).transform(tokenized);
 */
export class StopWordsRemover extends Transformer<StopWordsRemoverParams> {
  /** Only "english" has a list. */
  static loadDefaultStopWords(language: string): string[] {
    if (language !== "english")
      unsupported(`stop words for ${excerpt(String(language))}, only for 'english'. Give your own as stopWords`);
    return [...ENGLISH_STOP_WORDS];
  }

  protected transformed(dataset: DataFrame): DataFrame {
    const removers = columnPairs(this).map(
      ([input, output]) =>
        [input, output, scripted("removeStopWords", removing(input, this.values), arrayOf(STRING))] as const,
    );
    return withOutputs(
      dataset,
      removers.map(([input, output, remove]) => [output, remove(inputColumn(input, "strings"))]),
    );
  }
}
export interface StopWordsRemover extends Accessors<StopWordsRemoverParams> {}

define(StopWordsRemover, {
  name: "StopWordsRemover",
  sparkPackage: "feature",
  specs: {
    ...MANY_COLUMNS,
    stopWords: listOf(text("The words to drop"), ENGLISH_STOP_WORDS),
    caseSensitive: flag("Whether a word must have the same case as a stop word", false),
    locale: where(text("The locale by which case is ignored", "en_US"), 'a locale such as "en_US"', (locale) =>
      /^[a-z]{2,3}([_-].*)?$/i.test(locale),
    ),
  },
});
