/** The grammar of `{{ … }}`. It looks like Jinja, but has only names, one macro and a few filters: nothing is evaluated. */

import { shownName } from "../../../shared/errors.ts";
import { didYouMean } from "../../../shared/suggest.ts";
import { refuse } from "../faults.ts";

const FILTERS = ["ds", "ds_nodash", "ts", "ts_nodash", "tojson"] as const;
const LONGEST_CHARS = 500;
const TOKEN = /\s*('[^']*'|"[^"]*"|-?\d+|[A-Za-z_][\w-]*|\}\}|\S)/y;

export type Filter = (typeof FILTERS)[number];
export type Path = readonly [string, ...(string | number)[]];

export type Expression =
  | { readonly kind: "path"; readonly path: Path }
  | { readonly kind: "constant"; readonly value: string | number }
  | { readonly kind: "addDays"; readonly date: Expression; readonly days: Expression }
  | { readonly kind: "filter"; readonly filter: Filter; readonly input: Expression };

export interface Hole {
  readonly expression: Expression;
  /** As it was written, braces included. */
  readonly source: string;
}

export type Template = readonly (string | Hole)[];

class Parser {
  readonly #text: string;
  #at = "{{".length;

  /** `text` begins with the opening braces. */
  constructor(text: string) {
    this.#text = text;
  }

  hole(): Hole {
    const expression = this.#expression();
    this.#expect("}}");
    return { expression, source: this.#text.slice(0, this.#at) };
  }

  #next(): string {
    TOKEN.lastIndex = this.#at;
    const token = TOKEN.exec(this.#text)?.[1] ?? "";
    this.#at = TOKEN.lastIndex || this.#text.length;
    return token;
  }

  #takes(wanted: string): boolean {
    const before = this.#at;
    if (this.#next() === wanted) return true;
    this.#at = before;
    return false;
  }

  #fail(expected: string): never {
    const written = /^.*?(\}\}|$)/s.exec(this.#text)?.[0] ?? "";
    return refuse(
      `Expected ${expected} in ${shownName(written)}. A template has only names, filters and macros.ds_add.`,
    );
  }

  #expect(wanted: string): void {
    if (!this.#takes(wanted)) this.#fail(`"${wanted}"`);
  }

  #expression(): Expression {
    let input = this.#operand();
    while (this.#takes("|")) {
      const name = this.#next();
      const advice = didYouMean(name, FILTERS) || ` The filters are ${FILTERS.join(", ")}.`;
      const filter =
        FILTERS.find((known) => known === name) ?? refuse(`There is no filter ${shownName(name)}.${advice}`);
      input = { kind: "filter", filter, input };
    }
    return input;
  }

  #operand(): Expression {
    const token = this.#next();
    const value = constantOf(token);
    if (value !== undefined) return { kind: "constant", value };
    const path: [string, ...(string | number)[]] = [this.#name(token)];
    for (;;) {
      if (this.#takes(".")) path.push(this.#name(this.#next()));
      else if (!this.#takes("[")) break;
      else {
        path.push(constantOf(this.#next()) ?? this.#fail("a number or a name in quotes after ["));
        this.#expect("]");
      }
    }
    if (path.join(".") !== "macros.ds_add") return { kind: "path", path };
    this.#expect("(");
    const date = this.#expression();
    this.#expect(",");
    const days = this.#expression();
    this.#expect(")");
    return { kind: "addDays", date, days };
  }

  #name(token: string): string {
    return /^[A-Za-z_]/.test(token) ? token : this.#fail("a name");
  }
}

function constantOf(token: string): string | number | undefined {
  if (/^-?\d{1,15}$/.test(token)) return Number(token);
  return /^['"]./s.test(token) ? token.slice(1, -1) : undefined;
}

export function parseTemplate(text: string): Template {
  const parts: (string | Hole)[] = [];
  const addText = (plain: string): void => {
    const block = /\{%-?\s*(if|for|set|raw|include|macro|with)\b/.exec(plain);
    if (block)
      refuse(`Templates have no blocks such as ${shownName(block[0])}. Decide in the job, from its arguments.`);
    parts.push(plain);
  };
  let at = 0;
  for (let open = text.indexOf("{{"); open >= 0; open = text.indexOf("{{", at)) {
    addText(text.slice(at, open));
    const hole = new Parser(text.slice(open, open + LONGEST_CHARS)).hole();
    parts.push(hole);
    at = open + hole.source.length;
  }
  addText(text.slice(at));
  return parts;
}

function pathsIn(expression: Expression): Path[] {
  switch (expression.kind) {
    case "path":
      return [expression.path];
    case "constant":
      return [];
    case "addDays":
      return [...pathsIn(expression.date), ...pathsIn(expression.days)];
    case "filter":
      return pathsIn(expression.input);
  }
}

/** Every name that a template reads. */
export const pathsOf = (template: Template): Path[] =>
  template.flatMap((part) => (typeof part === "string" ? [] : pathsIn(part.expression)));
