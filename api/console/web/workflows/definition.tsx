import type { VNode } from "preact";
import type { Workflow } from "../../../../shared/protocol/workflow.ts";
import { useFollowed } from "../data/live.ts";
import { Card } from "../ui/layout.tsx";
import { Loaded } from "../ui/notice.tsx";
import { Code } from "../ui/text.tsx";

/** As YAML, in which programs and statements keep their lines. Only this tab loads the library. */
export function Definition({ workflow: { version, definition } }: { readonly workflow: Workflow }): VNode {
  const text = useFollowed<string>({
    key: version,
    read: async () => (await import("yaml")).stringify(definition, { lineWidth: 0 }),
  });
  return (
    <Card title="Definition" aside={<small>Version {version}</small>}>
      <Loaded live={text}>{(value) => <Code text={value} />}</Loaded>
    </Card>
  );
}
