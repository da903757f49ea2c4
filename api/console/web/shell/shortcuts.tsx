import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { go, href } from "../data/route.ts";
import { Dialog } from "../ui/dialog.tsx";
import { SECTIONS } from "./sections.ts";
import { switchTheme } from "./theme.ts";

const all = (selector: string): HTMLElement[] => [...document.querySelectorAll<HTMLElement>(selector)];

function moveRow(by: number): void {
  const rows = all("main [data-row]").filter((row) => row.querySelector("a[href]"));
  const at = rows.findIndex((row) => row.contains(document.activeElement));
  rows[at < 0 ? 0 : at + by]?.querySelector<HTMLElement>("a[href]")?.focus();
}

function moveTab(by: number): void {
  const tabs = all("main .tabs a");
  tabs[tabs.findIndex((tab) => tab.ariaCurrent === "true") + by]?.click();
}

const KEYS: readonly (readonly [key: string, meaning: string, act: () => void])[] = [
  ["/", "Search this page", () => all("main input[type=search]")[0]?.focus()],
  ["j", "Next row", () => moveRow(1)],
  ["k", "Previous row", () => moveRow(-1)],
  ["]", "Next tab", () => moveTab(1)],
  ["[", "Previous tab", () => moveTab(-1)],
  ["t", "Light or dark", switchTheme],
];

const HELP = [
  ...SECTIONS.map(({ key, title }) => [`g ${key}`, title]),
  ...KEYS.map(([key, meaning]) => [key, meaning]),
  ["← ↑ ↓ →", "Move in a grid of runs"],
  ["Ctrl Enter", "Run SQL, or submit"],
  ["Esc", "Leave a box or a dialog"],
];

export function Shortcuts(): VNode {
  const [isOpen, setOpen] = useState(false);
  useLayoutEffect(() => {
    let last = "";
    const onKey = (event: KeyboardEvent): void => {
      const [target] = event.composedPath();
      // AltGr, which many layouts need for brackets, arrives as Ctrl with Alt.
      if (event.defaultPrevented || event.metaKey || event.ctrlKey !== event.altKey) return;
      if (document.querySelector("dialog[open]")) return;
      if (target instanceof HTMLElement && (target.isContentEditable || target.matches("input, textarea, select"))) {
        if (event.key === "Escape") document.querySelector("main")?.focus({ preventScroll: true });
        return;
      }
      const section = last === "g" ? SECTIONS.find(({ key }) => key === event.key) : undefined;
      const act = KEYS.find(([key]) => key === event.key)?.[2];
      last = event.key;
      if (section) go(href([section.path]));
      else if (act) act();
      else if (event.key === "?") setOpen(true);
      else return;
      event.preventDefault();
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, []);

  return (
    <>
      <button type="button" class="quiet minor" aria-label="Keyboard shortcuts" onClick={() => setOpen(true)}>
        <kbd>?</kbd>
      </button>
      {isOpen && (
        <Dialog title="Keyboard shortcuts" onClose={() => setOpen(false)}>
          <dl class="shortcuts">
            {HELP.map(([keys = "", meaning]) => (
              <div key={keys}>
                <dt>{meaning}</dt>
                <dd>
                  {keys.split(" ").map((key) => (
                    <kbd key={key}>{key}</kbd>
                  ))}
                </dd>
              </div>
            ))}
          </dl>
        </Dialog>
      )}
    </>
  );
}
