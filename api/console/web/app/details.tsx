import type { VNode } from "preact";
import { stringifyJson } from "../../../../shared/json.ts";
import type { App } from "../../../../shared/protocol/app.ts";
import type { JobSpec } from "../../../../shared/protocol/job-spec.ts";
import { v1 } from "../data/api.ts";
import { bytes, dateTime, duration, figure } from "../data/format.ts";
import { useLive } from "../data/live.ts";
import { Card, Facts } from "../ui/layout.tsx";
import { Loaded } from "../ui/notice.tsx";
import { Code } from "../ui/text.tsx";

function Spec({ spec: { code, sql, sources, files, ...settings } }: { readonly spec: JobSpec }): VNode {
  const program = code ?? sql ?? sources?.[settings.file ?? ""]?.text;
  const names = files?.map((file) => (typeof file === "string" ? file : file.name));
  return (
    <>
      {program && (
        <Card title="Program">
          <Code text={program} />
        </Card>
      )}
      <Card title="Spec">
        <Code text={stringifyJson({ ...settings, files: names }, 2)} />
      </Card>
    </>
  );
}

export function Details({ app }: { readonly app: App }): VNode {
  const { usage, resources, submittedAt, startedAt, endedAt } = app;
  const spec = useLive<JobSpec>(v1(["apps", app.id, "spec"]));
  return (
    <>
      <div class="halves">
        <Card title="Usage">
          <Facts
            facts={[
              ["Core seconds", figure(usage.coreSeconds)],
              ["GB seconds", figure(usage.gbSeconds)],
              ["Largest process", usage.peakResidentBytes > 0 && bytes(usage.peakResidentBytes), "really used"],
              ["Queued for", startedAt && duration(Date.parse(startedAt) - Date.parse(submittedAt))],
              ["Started", startedAt && dateTime(startedAt)],
              ["Ended", endedAt && dateTime(endedAt)],
              ["Attempts", app.attempt > 1 && app.attempt],
            ]}
          />
        </Card>
        <Card title="Limits">
          <Facts
            facts={[
              ["Most cores", resources.maxCores ?? "No limit"],
              ["Most memory", resources.maxMemoryBytes ? bytes(resources.maxMemoryBytes) : "No limit"],
              ["Priority", app.priority],
              ["Task cores", resources.taskCores],
              ["Task memory", bytes(resources.taskMemoryBytes)],
              ["Driver memory", bytes(resources.driverMemoryBytes)],
            ]}
          />
        </Card>
      </div>
      <Loaded live={spec}>{(value) => <Spec spec={value} />}</Loaded>
    </>
  );
}
