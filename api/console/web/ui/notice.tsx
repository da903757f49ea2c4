import type { ComponentChildren, VNode } from "preact";
import { codeOf, messageOf } from "../../../../shared/errors.ts";
import type { Live } from "../data/live.ts";
import { type Crumb, PageHead } from "./layout.tsx";
import type { Tone } from "./state.tsx";

export function Notice({ tone, title, children }: { tone: Tone; title: string; children?: ComponentChildren }): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : "note"}>
      <strong>{title}</strong>
      {children}
    </div>
  );
}

/** Nothing, if there is no error. */
export function Problem({ error, children }: { readonly error: unknown; children?: ComponentChildren }): VNode | null {
  if (error === undefined) return null;
  return (
    <Notice tone="bad" title={codeOf(error) ?? "Error"}>
      <p class="message">{messageOf(error)}</p>
      {children}
    </Notice>
  );
}

export function Loaded<T>({ live, children }: { live: Live<T>; children: (value: T) => ComponentChildren }): VNode {
  if (live.value !== undefined) return <>{children(live.value)}</>;
  return live.error === undefined ? <p class="loading">Loading…</p> : <Problem error={live.error} />;
}

/** The page of something that has not been read yet, or cannot be. */
export function Absent({ title, parent, error }: { title: string; parent: Crumb; error: unknown }): VNode {
  return (
    <>
      {error !== undefined && <PageHead title={title} parent={parent} />}
      <Loaded live={{ error }}>{() => null}</Loaded>
    </>
  );
}
