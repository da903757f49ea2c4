import type { VNode } from "preact";
import { signOut, useIdentity, useMayAct } from "../data/identity.ts";
import { href, useRoute } from "../data/route.ts";
import { useStore } from "../data/store.ts";
import { SECTIONS } from "./sections.ts";
import { Shortcuts } from "./shortcuts.tsx";
import { switchTheme, theme } from "./theme.ts";

export function Brand(): VNode {
  return (
    <span class="brand">
      <img src={document.querySelector<HTMLLinkElement>("link[rel=icon]")?.href} alt="" />
      Kindling
    </span>
  );
}

export function TopBar(): VNode {
  const identity = useIdentity();
  const mayAct = useMayAct();
  const [current = ""] = useRoute().parts;
  const other = useStore(theme) === "dark" ? "light" : "dark";
  return (
    <header class="top-bar">
      <button type="button" class="skip" onClick={() => document.querySelector("main")?.focus()}>
        Skip to the page
      </button>
      <Brand />
      <nav class="tabs" aria-label="Sections">
        {SECTIONS.filter(({ submits }) => !submits || mayAct).map(({ title, path }) => (
          <a key={path} href={href([path])} aria-current={path === current}>
            {title}
          </a>
        ))}
      </nav>
      <div class="actions">
        {!identity.isOpen && (
          <>
            <span class="user">
              {identity.user} <small>{identity.role}</small>
            </span>
            <button type="button" class="quiet" onClick={signOut}>
              Sign out
            </button>
          </>
        )}
        <Shortcuts />
        <button type="button" class="quiet" aria-label={`Use the ${other} theme`} onClick={switchTheme}>
          <svg viewBox="0 0 16 16" width="16" height="16" aria-hidden="true">
            <circle cx="8" cy="8" r="6.5" fill="none" stroke="currentColor" stroke-width="1.5" />
            <path d="M8 1.5a6.5 6.5 0 0 1 0 13z" fill="currentColor" />
          </svg>
        </button>
      </div>
    </header>
  );
}
