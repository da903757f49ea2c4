import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { parseJson } from "../../../../shared/json.ts";
import type { Workflow } from "../../../../shared/protocol/workflow.ts";
import type { Params } from "../../../../shared/protocol/workflow-definition.ts";
import { TextField } from "../ui/fields.tsx";
import { textOf } from "../ui/text.tsx";

/** Text stays text where the default is text, or there is none. The API says so if a value is of the wrong kind. */
function parsed(text: string, fallback: unknown): unknown {
  if (fallback === null || typeof fallback === "string") return text;
  try {
    return parseJson(text);
  } catch {
    return text;
  }
}

/** A field for each of a workflow's parameters, and the values that were changed in them. */
export function useParams({ definition }: Workflow): { readonly fields: VNode[]; readonly params: Params } {
  const [texts, setTexts] = useState(new Map<string, string>());
  const fields = Object.entries(definition.params ?? {}).map(([name, fallback]) => (
    <TextField
      key={name}
      label={name}
      required={fallback === null}
      value={texts.get(name) ?? (fallback === null ? "" : textOf(fallback))}
      onChange={(text) => setTexts(new Map(texts).set(name, text))}
    />
  ));
  const params = [...texts].map(([name, text]) => [name, parsed(text, definition.params?.[name])]);
  return { fields, params: Object.fromEntries(params) };
}
