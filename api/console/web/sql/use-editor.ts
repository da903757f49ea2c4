import type { RefObject } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { recall, remember } from "../data/memory.ts";
import { amend, useRoute } from "../data/route.ts";
import type { Editor } from "./code-mirror.ts";

/** Longer addresses are refused by browsers, or cut by whatever they are pasted into. */
const MOST_LINKED_CHARS = 20_000;

interface Loading {
  readonly editor?: Editor;
  readonly error?: unknown;
}

/** An editor whose text is the URL's `sql`, so that a link carries it. Opening a link never runs it. */
export function useEditor(): Loading & { readonly host: RefObject<HTMLDivElement | null> } {
  const host = useRef<HTMLDivElement>(null);
  const [loading, setLoading] = useState<Loading>({});
  const { editor } = loading;
  const { sql } = useRoute().query;

  useLayoutEffect(() => {
    const onChange = (text: string): void => {
      remember("sessionStorage", "sql-draft", text);
      amend({ sql: text.length > MOST_LINKED_CHARS ? undefined : text });
    };
    import("./code-mirror.ts").then(
      ({ createEditor }) => host.current && setLoading({ editor: createEditor(host.current, "", onChange) }),
      () => setLoading({ error: new Error("The editor could not be loaded. Reload the page.") }),
    );
  }, []);

  useEffect(() => editor?.destroy, [editor]);

  useLayoutEffect(() => {
    const text = sql ?? recall("sessionStorage", "sql-draft") ?? "";
    if (editor && text !== editor.text()) editor.replace(text);
  }, [editor, sql]);

  return { ...loading, host };
}
