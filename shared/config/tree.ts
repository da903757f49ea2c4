import { KindlingError } from "../errors.ts";

export interface Place {
  readonly file: string;
  readonly line: number;
}

export function configError({ file, line }: Place, message: string): KindlingError {
  return new KindlingError("INVALID_CONFIG_FILE", `${file}:${line}: ${message}`);
}

/** A value written without quotes. Where text is wanted, `007` and `1.10` must stay as they were written. */
export class Bare {
  readonly text: string;
  readonly value: unknown;

  constructor(text: string, value: unknown) {
    this.text = text;
    this.value = value;
  }

  static of(text: string): Bare | string {
    if (/^(true|false|null)$/.test(text)) return new Bare(text, JSON.parse(text));
    return /^-?\d+(\.\d+)?([eE][-+]?\d+)?$/.test(text) ? new Bare(text, Number(text)) : text;
  }
}

/** A file of settings, whatever its syntax. */
export type Tree = string | Bare | readonly Tree[] | ReadonlyMap<string, Tree>;

/** A field that is null counts as not given. */
export function plainOf(tree: Tree, asText: boolean): unknown {
  if (tree instanceof Bare) return asText && tree.value !== null ? tree.text : tree.value;
  if (typeof tree === "string") return tree;
  if (Array.isArray(tree)) return tree.map((item) => plainOf(item, asText));
  const fields = [...(tree as ReadonlyMap<string, Tree>)].map(([key, value]) => [key, plainOf(value, asText)] as const);
  return Object.fromEntries(fields.filter(([, value]) => value !== null));
}
