import type { VNode } from "preact";
import { words } from "../data/format.ts";

const SHAPES = {
  good: "m4.8 8.2 2.2 2.2 4.2-4.6",
  bad: "m5.5 5.5 5 5m0-5-5 5",
  busy: "M8 4.5V8l2.3 1.5",
  warn: "M8 4.7v3.8M8 11.2v.1",
  off: "M5 8h6",
  idle: "",
} as const;

export type Tone = keyof typeof SHAPES;

const TONES: Readonly<Record<string, Tone>> = {
  succeeded: "good",
  active: "good",
  delivered: "good",
  failed: "bad",
  abandoned: "bad",
  running: "busy",
  live: "busy",
  retrying: "warn",
  stopping: "warn",
  interrupted: "warn",
  upstreamFailed: "warn",
  draining: "warn",
  setAside: "warn",
  killed: "off",
  cancelled: "off",
  skipped: "off",
  paused: "off",
  stopped: "off",
  ended: "off",
};

export const toneOf = (state: string): Tone => TONES[state] ?? "idle";

export const isLive = ({ state }: { readonly state: string }): boolean =>
  state === "queued" || state === "pending" || state === "running";

/** Each tone has a shape too, for those who cannot tell the colours apart. */
export function Mark({ state }: { readonly state: string }): VNode {
  return (
    <svg class={`mark ${toneOf(state)}`} viewBox="0 0 16 16" role="img" aria-label={words(state)}>
      <circle cx="8" cy="8" r="7" />
      <path d={SHAPES[toneOf(state)]} />
    </svg>
  );
}

export function State({ state }: { readonly state: string }): VNode {
  return (
    <span class={`state ${toneOf(state)}`}>
      <span aria-hidden="true">
        <Mark state={state} />
      </span>
      {words(state)}
    </span>
  );
}

/** The same shapes as text, where there are too many to draw each. */
export const GLYPHS: Readonly<Record<Tone, string>> = { good: "", bad: "×", busy: "•", warn: "!", off: "–", idle: "" };
