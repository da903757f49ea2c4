/** Larger than all the rest of the console, so only the SQL page loads it. */
import { autocompletion, closeBrackets } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { SQLDialect, sql } from "@codemirror/lang-sql";
import { bracketMatching, HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { tags } from "@lezer/highlight";

const KEYWORDS = `all alter analyze and anti array as asc between by cache case cast cluster columns create cross cube
  current database databases delete desc describe distinct distribute drop else end except exists explain false filter
  first following from full functions group grouping having if ilike in inner insert intersect interval into is join
  last lateral left like limit location natural not null nulls offset on options or order outer over overwrite partition
  partitioned pivot preceding qualify range recursive replace right rlike rollup row rows select semi set sets show sort
  table tables temporary then true truncate unbounded uncache union unpivot use using values view views when where
  window with`;
const TYPES = "bigint binary boolean date decimal double float int map smallint string struct timestamp tinyint";

const dialect = SQLDialect.define({
  keywords: KEYWORDS.replace(/\s+/g, " "),
  types: TYPES,
  backslashEscapes: true,
  doubleQuotedStrings: true,
  identifierQuotes: "`",
});

const colors = HighlightStyle.define([
  { tag: [tags.keyword, tags.typeName], color: "var(--busy)" },
  { tag: [tags.string, tags.special(tags.string)], color: "var(--good)" },
  { tag: [tags.number, tags.bool, tags.null], color: "var(--warn)" },
  { tag: tags.comment, color: "var(--faint)" },
]);

const look = EditorView.theme({
  "&": { height: "100%" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { font: "13px / 1.6 var(--mono)" },
  ".cm-content": { padding: "10px 0", caretColor: "var(--ink)" },
  ".cm-gutters": { background: "var(--card)", color: "var(--faint)", border: "none", padding: "0 4px 0 8px" },
  ".cm-placeholder": { color: "var(--faint)" },
  ".cm-tooltip": { background: "var(--card)", border: "1px solid var(--line-strong)" },
  ".cm-tooltip-autocomplete ul li[aria-selected]": { background: "var(--busy-area)", color: "var(--ink)" },
});

export interface Editor {
  readonly text: () => string;
  readonly selection: () => { readonly from: number; readonly to: number };
  readonly replace: (text: string) => void;
  readonly destroy: () => void;
}

/** Tab is left to move the focus, so that the keyboard is never trapped. */
export function createEditor(host: HTMLElement, doc: string, onChange: (text: string) => void): Editor {
  // In a shadow root its styles need no style element, which the content security policy would refuse.
  const root = host.shadowRoot ?? host.attachShadow({ mode: "open" });
  const view = new EditorView({
    doc,
    root,
    parent: root,
    extensions: [
      keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap]),
      [
        history(),
        lineNumbers(),
        bracketMatching(),
        closeBrackets(),
        autocompletion({ activateOnTyping: false, icons: false }),
      ],
      [sql({ dialect, upperCaseKeywords: true }), syntaxHighlighting(colors), look],
      placeholder("SELECT * FROM parquet.`s3://bucket/folder` LIMIT 100"),
      EditorView.contentAttributes.of({ "aria-label": "SQL" }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && onChange(state.doc.toString())),
    ],
  });
  view.focus();
  return {
    text: () => view.state.doc.toString(),
    selection: () => view.state.selection.main,
    replace: (insert) => view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert } }),
    destroy: () => view.destroy(),
  };
}
