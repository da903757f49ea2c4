import type { VNode } from "preact";
import type { ErrorInfo, Excerpt } from "../../../../shared/errors.ts";
import { Notice } from "../ui/notice.tsx";
import type { Tone } from "../ui/state.tsx";
import { Code } from "../ui/text.tsx";

function Source({ excerpt: { file, line, firstLine, lines } }: { readonly excerpt: Excerpt }): VNode {
  return (
    <figure class="excerpt">
      <figcaption>
        {file}:{line}
      </figcaption>
      <pre>
        {lines.map((text, at) => (
          <span key={firstLine + at} data-line={firstLine + at}>
            {firstLine + at === line ? <mark>{text}</mark> : text}
            {"\n"}
          </span>
        ))}
      </pre>
    </figure>
  );
}

export function Failure({ error, tone }: { readonly error: ErrorInfo; readonly tone: Tone }): VNode {
  const { code, message, stack, excerpt } = error;
  return (
    <Notice tone={tone} title={code}>
      <p class="message">{message}</p>
      {excerpt && <Source excerpt={excerpt} />}
      {stack && (
        <details open={!excerpt}>
          <summary>Stack</summary>
          <Code text={stack} />
        </details>
      )}
    </Notice>
  );
}
