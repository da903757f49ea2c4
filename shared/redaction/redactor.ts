import { LIMITS } from "../limits.ts";
import { REDACTED } from "./passwords.ts";

/** What the platform and Node put where they have shortened a text. */
const CUT = /^(['"`]?(\.\.\.|…)| \[cut at )/;
const JSON_ATOM = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** It marks the cut, by which a redactor later knows the beginning of a secret. */
export const shortened = (text: string, most: number): string =>
  text.length > most ? `${text.slice(0, Math.max(0, most - 3))}...` : text;

/** As it is, and as JSON, `console.log`, SQL, a URL, a form and Base64 would write it. */
const spellingsOf = (text: string): string[] => [
  text,
  JSON.stringify(text).slice(1, -1),
  text.replaceAll("\\", "\\\\"),
  text.replace(/['\\]/g, "\\$&"),
  text.replaceAll("'", "''"),
  encodeURIComponent(text),
  encodeURI(text),
  new URLSearchParams({ "": text }).toString().slice(1),
  Buffer.from(text).toString("base64"),
];

/** Also without its beginning, where the text was cut in the middle of it. */
function without(text: string, form: string): string {
  const head = form.slice(0, LIMITS.shortestSecretChars);
  let [kept, from] = ["", 0];
  for (let at = text.indexOf(head); at >= 0; at = text.indexOf(head, Math.max(from, at + 1))) {
    let end = at + head.length;
    while (end - at < form.length && text[end] === form[end - at]) end++;
    if (end - at === form.length || CUT.test(text.slice(end, end + 10)))
      [kept, from] = [kept + text.slice(from, at) + REDACTED, end];
  }
  return kept + text.slice(from);
}

/** Hides the values of an app's secrets from accidents. A program that means to show one can always disguise it. */
export class Redactor {
  /** Longest first, so that a value goes whole before its lines are looked for. */
  readonly #forms: readonly string[];

  constructor(values: readonly string[]) {
    // A log is cut into lines before it is redacted.
    const parts = values.flatMap((value) => [value, ...value.split("\n").map((line) => line.trim())]);
    const forms = parts.filter(({ length }) => length >= LIMITS.shortestSecretChars).flatMap(spellingsOf);
    this.#forms = [...new Set(forms)].sort((a, b) => b.length - a.length);
  }

  text(text: string): string {
    return this.#forms.reduce(without, text);
  }

  /** It stays JSON: a number that shows a secret becomes a string. */
  json(json: string): string {
    if (this.#forms.length === 0) return json;
    return json.replace(JSON_ATOM, (atom) => {
      const text = atom.startsWith('"') ? (JSON.parse(atom) as string) : atom;
      const hidden = this.text(text);
      return hidden === text ? atom : JSON.stringify(hidden);
    });
  }
}
