/** Java's rules for title case and for non-ASCII digits, which JavaScript lacks. */

/** For these letters, the title case cannot be made by upper-casing them and lower-casing all but the first letter. */
const DIGRAPHS = /[\u01c4-\u01cc\u01f1-\u01f3]/;
const WITH_IOTA_BELOW = /[\u1f80-\u1faf\u1fb2-\u1fb4\u1fb7\u1fc2-\u1fc4\u1fc7\u1ff2-\u1ff4\u1ff7]/;
const GEORGIAN = /[\u10d0-\u10ff]/;

/** Returns the title case of one lower-case character. */
function titleCase(char: string): string {
  if (GEORGIAN.test(char)) return char;
  if (DIGRAPHS.test(char)) return String.fromCharCode(char.charCodeAt(0) - 1);
  if (WITH_IOTA_BELOW.test(char)) {
    const capital = `${char.toUpperCase().slice(0, -1)}\u0345`;
    return capital.normalize().length === 1 ? capital.normalize() : capital;
  }
  return char.toUpperCase().replace(/(?<=\p{Lu}).+/u, (rest) => rest.toLowerCase());
}

/** Puts a word's first character in title case, and the others in lower case. */
export function capitalized(word: string): string {
  if (word.charCodeAt(0) < 0x80) return word.charAt(0).toUpperCase() + word.toLowerCase().slice(1);
  const [first = ""] = word;
  const lower = first.toLowerCase();
  const isCapital = /\p{Lu}/u.test(first) && !DIGRAPHS.test(first);
  return (isCapital ? first : titleCase(lower)) + word.toLowerCase().slice(lower.length);
}

/**
 * Replaces other scripts' digits by ASCII digits. Each script's ten are consecutive, and Java reads none past U+FFFF.
 */
export const withAsciiDigits = (text: string): string =>
  text.replace(/[^\P{Nd}0-9\u{10000}-\u{10ffff}]/gu, (digit) => {
    let value = 0;
    while (/\p{Nd}/u.test(String.fromCharCode(digit.charCodeAt(0) - value - 1))) value++;
    return String(value % 10);
  });
