/** Sentences and words as Java's BreakIterator finds them. ICU, and so `Intl.Segmenter`, has other rules. */

const set = (members: string): string => `[${members}]`;

const KANJI = "\\u3005\\u4e00-\\u9fa5\\uf900-\\ufa2d";
const KANA_MARKS = "\\u3099-\\u309c\\u30fb\\u30fc";
const [KATAKANA, HIRAGANA] = ["\\u30a1-\\u30fa\\u30fd\\u30fe", "\\u3041-\\u3094\\u309d\\u309e"];
const DANDA = "[\\u0964\\u0965]";
const MARKS = "[\\p{Mn}\\p{Me}\\p{Cf}]*";

const LETTERS = `(?:(?!${set(KANJI + KATAKANA + HIRAGANA + KANA_MARKS)})[\\p{L}\\p{Mc}]${MARKS})+`;
const DIGITS = `(?:\\p{N}${MARKS})+`;
const WORD = `${LETTERS}(?:[\\p{Pd}\\p{Pc}\\u2027"'.]\\p{Cf}*${LETTERS})*${DANDA}?`;
const NUMBER = `${DIGITS}(?:["',\\u066b.]\\p{Cf}*${DIGITS})*`;
const MIXED = `(?:${NUMBER}${WORD})*(?:${NUMBER}[%&\\u00a2\\u066a\\u2030\\u2031]?)?`;
const TOKENS = [
  `(?=[\\p{L}\\p{Mc}\\p{N}])(?!${set(KANJI + KATAKANA + HIRAGANA + KANA_MARKS)})(?:${WORD})?${MIXED}`,
  `(?!\\u00a2)[\\p{Sc}#.]\\p{Cf}*${MIXED}`,
  ...[KATAKANA + KANA_MARKS, HIRAGANA + KANA_MARKS, KANJI].map((script) => `(?:${set(script)}\\p{Cf}*)+`),
  ".",
];
/** Characters that only format the text go with their neighbours. */
const TOKEN = new RegExp(`\\p{Cf}*(?:${TOKENS.join("|")})\\p{Cf}*`, "gsu");

const SPACE = "\\t\\r\\f\\n\\u2028\\p{Zs}";
const [CLOSING, PERIOD, TERMINATOR] = ["\\p{Pe}\\p{Pf}\"'", ".\\uff0e", "!?\\u3002\\uff01\\uff1f"];
const OPENING = `(?:[\\p{Ps}\\p{Pi}"']|[^\\p{L}\\p{N},\\u2029\\p{Mn}\\p{Me}\\p{Cf}${SPACE}${CLOSING}${PERIOD}${TERMINATOR}])`;
const skipped = (members: string): string => `[${members}\\p{Mn}\\p{Me}\\p{Cf}]*`;
const AFTER_PERIOD = `${set(PERIOD)}${skipped(PERIOD + CLOSING)}`;
const SENTENCE_END = new RegExp(
  [
    "\\u2029",
    `${DANDA}${skipped(SPACE)}`,
    `${AFTER_PERIOD}${set(SPACE)}${skipped(SPACE)}(?=(?!\\p{Ll})\\p{L})`,
    `${AFTER_PERIOD}${skipped(SPACE)}(?=(?:${OPENING}${MARKS})+\\p{L})`,
    `${set(TERMINATOR)}${skipped(TERMINATOR + PERIOD + CLOSING)}${skipped(SPACE)}\\u2029?`,
  ].join("|"),
  "gu",
);

/** Spark looks at a word's first UTF-16 unit, so it drops a word that begins past U+FFFF. */
const wordsOf = (sentence: string): string[] =>
  (sentence.match(TOKEN) ?? []).filter((token) => /[\p{L}\p{Nd}]/u.test(token.charAt(0)));

export function sentencesOf(text: string): string[][] {
  // Java takes U+FFFF for the end of the text, and then goes on after it.
  const sentences = text.split(/(\uffff)/).flatMap((part) => {
    const ends = Array.from(part.matchAll(SENTENCE_END), (match) => match.index + match[0].length);
    return [0, ...ends].map((start, index) => part.slice(start, ends[index]));
  });
  return sentences.filter((sentence) => sentence !== "").map(wordsOf);
}
