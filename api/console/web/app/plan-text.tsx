import type { VNode } from "preact";
import { Code } from "../ui/text.tsx";

const MOST_LINES = 1000;

/** A plan as EXPLAIN prints it, with the operators standing out from the branches and from the columns' numbers. */
export function PlanText({ plan }: { readonly plan: string }): VNode {
  const lines = plan.trimEnd().split("\n");
  if (lines.length > MOST_LINES) return <Code text={plan} />;
  return (
    <pre class="code plan">
      {lines.map((line, place) => {
        const [, branches = "", operator, rest = ""] = /^([\s:+-]*)(\w*)(.*)$/s.exec(line) ?? [];
        const indent = `min(${branches.length + 2}ch, 40vw)`;
        return (
          <div key={place} style={{ paddingLeft: indent, textIndent: `calc(-1 * ${indent})` }}>
            <span class="faint">{branches}</span>
            <strong>{operator}</strong>
            {rest.split(/(#-?\d+)/).map((part, at) => (at % 2 === 0 ? part : <small key={at}>{part}</small>))}
          </div>
        );
      })}
    </pre>
  );
}
