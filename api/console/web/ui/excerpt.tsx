import type { VNode } from "preact";
import type { Excerpt } from "../../../../shared/errors.ts";

const LINES_AROUND = 4;
const LINE_CHARS = 300;

export function excerptAt(file: string, text: string, line: number): Excerpt | undefined {
  const all = text.trimEnd().split(/\r\n|[\r\n]/);
  if (!(line >= 1 && line <= all.length)) return undefined;
  const firstLine = Math.max(1, line - LINES_AROUND);
  const lines = all.slice(firstLine - 1, line + LINES_AROUND).map((one) => one.slice(0, LINE_CHARS));
  return { file, line, firstLine, lines };
}

/** An error of SQL gives its place in the script last, after any text that it quotes. */
export const sqlExcerpt = (script: string, message: string): Excerpt | undefined =>
  excerptAt("SQL", script, Number(/^.*\(line (\d+), column \d+\)/s.exec(message)?.[1]));

export function Source({ excerpt: { file, line, firstLine, lines } }: { readonly excerpt: Excerpt }): VNode {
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
