import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Period } from "../data/format.ts";
import { Mark } from "./state.tsx";
import { Elapsed } from "./time.tsx";

export interface Item extends Period {
  readonly id: number;
  readonly state: string;
  readonly title: string;
  readonly text: string;
  readonly target: string;
}

const NEIGHBOURS = 50;

/** A list to choose from, beside what the choice shows. Of a long one it draws the items around the chosen. */
export function Picker({
  label,
  items,
  currentId,
}: {
  label: string;
  items: readonly Item[];
  currentId: number;
}): VNode | null {
  const list = useRef<HTMLElement>(null);
  const at = items.findIndex(({ id }) => id === currentId);
  const from = Math.max(0, at - NEIGHBOURS);
  const to = at + NEIGHBOURS + 1;

  // biome-ignore lint/correctness/useExhaustiveDependencies: it scrolls when the choice changes, not while it is read
  useLayoutEffect(() => {
    const box = list.current;
    const chosen = list.current?.querySelector<HTMLElement>("[aria-current=true]");
    if (!box || !chosen) return;
    const top = chosen.offsetTop - box.scrollTop;
    if (top < 0 || top + chosen.offsetHeight > box.clientHeight)
      box.scrollTop = chosen.offsetTop - box.clientHeight / 2;
  }, [currentId]);

  if (items.length === 1) return null;
  const more = (item: Item | undefined, title: string): VNode | undefined =>
    item && (
      <a class="more" href={item.target}>
        {title}
      </a>
    );
  return (
    <nav class="picker" aria-label={label} ref={list}>
      {more(items[from - 1], `${from} earlier`)}
      {items.slice(from, to).map((item) => (
        <a key={item.id} href={item.target} aria-current={item.id === currentId} title={item.text}>
          <Mark state={item.state} />
          <strong>{item.title}</strong>
          <small>
            <Elapsed period={item} />
          </small>
          <span>{item.text}</span>
        </a>
      ))}
      {more(items[to], `${items.length - to} later`)}
    </nav>
  );
}
