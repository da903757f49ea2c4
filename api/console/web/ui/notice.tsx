import type { ComponentChildren, VNode } from "preact";
import { codeOf, messageOf } from "../../../../shared/errors.ts";
import type { Live } from "../data/live.ts";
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
export function Problem({ error }: { readonly error: unknown }): VNode | null {
  if (error === undefined) return null;
  return (
    <Notice tone="bad" title={codeOf(error) ?? "Error"}>
      <p class="message">{messageOf(error)}</p>
    </Notice>
  );
}

export function Loaded<T>({ live, children }: { live: Live<T>; children: (value: T) => ComponentChildren }): VNode {
  if (live.value !== undefined) return <>{children(live.value)}</>;
  return live.error === undefined ? <p class="loading">Loading…</p> : <Problem error={live.error} />;
}
