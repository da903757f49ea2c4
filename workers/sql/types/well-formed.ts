/** Half of a surrogate pair has no UTF-8, and Java puts a question mark for it. */
export const wellFormed = (text: string): string => (text.isWellFormed() ? text : text.replace(/\p{Cs}/gu, "?"));
