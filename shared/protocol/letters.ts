/** What passes between the API and the driver of an interactive app. */
import { parseJson } from "../json.ts";
import { LIMITS } from "../limits.ts";
import { storage } from "../storage/any-storage.ts";

/** JSON, or where it is stored if it is too large for Redis. */
export type Letter = { readonly json: string } | { readonly location: string };

export type Question =
  | { readonly kind: "ask"; readonly id: string; readonly letter: Letter }
  /** Whoever asked has gone. */
  | { readonly kind: "withdraw"; readonly id: string }
  | { readonly kind: "close" };

export async function sealLetter(json: string, location: string): Promise<Letter> {
  if (json.length <= LIMITS.inlineBytes) return { json };
  await storage.write(location, json, { scratch: true });
  return { location };
}

/** A letter is read once. */
export async function textOfLetter(letter: Letter): Promise<string> {
  if ("json" in letter) return letter.json;
  const bytes = await storage.read(letter.location);
  await storage.remove([letter.location]);
  return bytes.toString();
}

export const openLetter = async (letter: Letter): Promise<unknown> => parseJson(await textOfLetter(letter));
