import { nameOfSecret } from "../../engine/admission.ts";
import { decodeUrlPart } from "./client/address.ts";

const URL_PASSWORD = /(?<=[?&]password=)[^&]+|(?<=^jdbc:\w+:\/\/[^/:@]*:)[^/]+(?=@)/gi;

/**
 * Returns a table's options as the catalog stores them. Whoever can read the warehouse can read these, so the value of
 * one of the app's secrets is replaced by a reference to the secret.
 */
export function storedOptions(options: readonly (readonly [string, string])[]): [string, string][] {
  const reference = (text: string): string | undefined => {
    const name = nameOfSecret(text);
    return name && `\${secret:${name}}`;
  };
  const password = (text: string, meant = text): string => {
    const found = reference(text) ?? reference(meant);
    if (!found && !text.includes("${secret:"))
      console.warn(`The catalog keeps this table's password as plain text. Store a secret, and write \${secret:NAME}.`);
    return found ?? text;
  };
  const stored = (key: string, value: string): string => {
    if (key === "password") return value && password(value);
    if (key === "url")
      return reference(value) ?? value.replace(URL_PASSWORD, (text) => password(text, decodeUrlPart(text)));
    return key === "user" ? (reference(value) ?? value) : value;
  };
  return options.map(([key, value]) => [key, stored(key.toLowerCase(), value)]);
}
