import { readFileSync, statSync } from "node:fs";
import { codeOf, KindlingError, messageOf } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { pathNotFound } from "../../shared/storage/storage.ts";
import { decodeText } from "../../shared/text.ts";
import { formatSize } from "../../shared/units.ts";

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

/** A file that goes into a request. */
export function readBytes(file: string): Buffer {
  try {
    if (statSync(file).size <= LIMITS.requestBodyBytes) return readFileSync(file);
  } catch (error) {
    throw codeOf(error) === "ENOENT"
      ? pathNotFound(file)
      : new KindlingError("INVALID_PATH", `Cannot read ${file}: ${messageOf(error)}`);
  }
  throw new KindlingError(
    "BODY_TOO_LARGE",
    `${file} is larger than ${formatSize(LIMITS.requestBodyBytes)}. Put large files in storage and name them by URL.`,
  );
}

export const readText = (file: string): string => decodeText(readBytes(file), file);
