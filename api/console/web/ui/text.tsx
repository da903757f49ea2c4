import type { VNode } from "preact";
import { stringifyJson } from "../../../../shared/json.ts";
import { count } from "../data/format.ts";

/** A browser takes seconds to lay out a few megabytes of text. */
const MOST_CHARS = 100_000;

export function Code({ text }: { readonly text: string }): VNode {
  return (
    <pre class="code">
      {text.slice(0, MOST_CHARS)}
      {text.length > MOST_CHARS && <em>{`\n… and ${count(text.length - MOST_CHARS)} more characters`}</em>}
    </pre>
  );
}

/** Strings as they are, and all else as JSON with every digit. */
export const textOf = (value: unknown): string => (typeof value === "string" ? value : stringifyJson(value));

export function Download({ title, name, text }: { title: string; name: string; text: () => string }): VNode {
  const save = (): void => {
    const href = URL.createObjectURL(new Blob([text()], { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    URL.revokeObjectURL(href);
  };
  return (
    <button type="button" onClick={save}>
      {title}
    </button>
  );
}
