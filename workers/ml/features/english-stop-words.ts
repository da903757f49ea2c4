/** The words that Spark removes by default: the Snowball project's English stop words, as NLTK and Spark extend them. */

const WORDS = {
  pronouns: `i me my myself you your yours yourself yourselves he him his himself she her hers herself it its itself
    we our ours ourselves they them their theirs themselves`,
  questions: "how what when where which who whom why",
  determiners: "a all an any both each few more most no other own same some such that the these this those",
  verbs:
    "am are be been being can cannot could did do does doing had has have having is ought should was were will would",
  conjunctions: "and as because but if nor or so than until while",
  prepositions: `about above after against at before below between by down during for from in into of off on out over
    through to under up with`,
  adverbs: "again further here just not now once only then there too very",
  remains: "don s t",
};

/** For each ending, the words that take it. */
const CONTRACTIONS = {
  "'m": "i",
  "'re": "you we they",
  "'ve": "i you we they",
  "'d": "i you he she we they",
  "'ll": "i you he she we they",
  "'s": "he she it that there here let how what when where who why",
  "n't": "are ca could did do does had has have is must sha should was were wo would",
};

export const ENGLISH_STOP_WORDS: readonly string[] = [
  ...Object.values(WORDS).flatMap((words) => words.split(/\s+/)),
  ...Object.entries(CONTRACTIONS).flatMap(([ending, words]) => words.split(" ").map((word) => word + ending)),
];
