import type { ComponentChildren, VNode } from "preact";
import { useEffect } from "preact/hooks";

interface Parent {
  readonly children?: ComponentChildren;
}

export type Crumb = readonly [title: string, target: string];

interface HeadProps extends Parent {
  readonly title: string;
  readonly parent?: Crumb;
  readonly badge?: ComponentChildren;
  readonly actions?: ComponentChildren;
}

export function PageHead({ title, parent, badge, actions, children }: HeadProps): VNode {
  useEffect(() => {
    document.title = `${title} · Kindling`;
  }, [title]);
  return (
    <header class="page-head">
      <div class="title">
        {parent && <a href={parent[1]}>{parent[0]}</a>}
        <h1>{title}</h1>
        {badge}
      </div>
      <div class="actions">{actions}</div>
      {children && <div class="details">{children}</div>}
    </header>
  );
}

export function Card({ title, aside, children }: Parent & { title: string; aside?: ComponentChildren }): VNode {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        <div class="actions">{aside}</div>
      </header>
      {children}
    </section>
  );
}

export function Empty({ title, children }: Parent & { readonly title: string }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export type Fact = readonly [name: string, value: ComponentChildren, note?: ComponentChildren];

/** Those without a value are left out. */
export function Facts({ facts, look = "facts" }: { facts: readonly Fact[]; look?: "facts" | "tiles" | "list" }): VNode {
  return (
    <dl class={look}>
      {facts
        .filter(([, value]) => value !== undefined && value !== false)
        .map(([name, value, note]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>
              {value} {note && <small>{note}</small>}
            </dd>
          </div>
        ))}
    </dl>
  );
}

export interface Choice {
  readonly title: string;
  readonly target: string;
  readonly isCurrent: boolean;
  readonly count?: number | undefined;
}

/** Tabs and switches are links, since each choice is a view of its own. */
export function Choices(props: { label: string; look: "tabs" | "switch"; choices: readonly Choice[] }): VNode {
  return (
    <nav class={props.look} aria-label={props.label}>
      {props.choices.map(({ title, target, isCurrent, count }) => (
        <a key={title} href={target} aria-current={isCurrent}>
          {title}
          {count ? <small>{count}</small> : null}
        </a>
      ))}
    </nav>
  );
}
