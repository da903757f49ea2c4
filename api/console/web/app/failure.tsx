import type { VNode } from "preact";
import type { ErrorInfo, Excerpt } from "../../../../shared/errors.ts";
import type { App } from "../../../../shared/protocol/app.ts";
import type { JobSpec } from "../../../../shared/protocol/job-spec.ts";
import { v1 } from "../data/api.ts";
import { useLive } from "../data/live.ts";
import { excerptAt, Source, sqlExcerpt } from "../ui/excerpt.tsx";
import { Notice } from "../ui/notice.tsx";
import { Code } from "../ui/text.tsx";

/** SQL and a program that does not compile have no stack to cut an excerpt by, but their messages name a line. */
function excerptIn({ sql, code, sources = {} }: JobSpec, error: ErrorInfo): Excerpt | undefined {
  if (sql !== undefined) return sqlExcerpt(sql, error.message);
  const [, file, line] = /^(.+?):(\d+):\d+: /m.exec(error.message) ?? [];
  if (error.code !== "COMPILE_ERROR" || file === undefined) return undefined;
  const text = file === "program.ts" && code !== undefined ? code : sources[file]?.text;
  return text === undefined ? undefined : excerptAt(file, text, Number(line));
}

export function Failure({ app, error }: { readonly app: App; readonly error: ErrorInfo }): VNode {
  const { code, message, stack } = error;
  const hasFailed = app.state === "failed";
  const spec = useLive<JobSpec>(hasFailed && !error.excerpt ? v1(["apps", app.id, "spec"]) : undefined).value;
  const excerpt = error.excerpt ?? (spec && excerptIn(spec, error));
  return (
    <Notice tone={hasFailed ? "bad" : "off"} title={code}>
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
