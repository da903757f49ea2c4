import { Lease } from "../../../engine/driver/lease.ts";
import { sourceOf } from "../../../sql/analyzer/analysis.ts";
import type { DataFrame } from "../../../sql/api/data-frame.ts";
import type { FrameActions } from "../../../sql/api/frame-actions.ts";
import { nested } from "../plan/scannables.ts";
import { type OpenSink, plainOptions } from "./sink.ts";

export type OnBatch = (batch: DataFrame<never>, batchId: number) => unknown;

export const foreachBatch =
  (stream: FrameActions<unknown>, onBatch: OnBatch): OpenSink =>
  (request) => {
    plainOptions(request);
    return {
      description: "foreachBatch",
      async write({ plan }, { batchId }) {
        const source = sourceOf(request.schema, nested(`batch ${batchId}`, plan));
        const frame = stream.over({ kind: "external", open: () => source });
        const lease = new Lease();
        try {
          await Lease.during(lease, () => onBatch(frame as DataFrame<never>, batchId));
        } finally {
          frame.unpersist();
          lease.end();
        }
        return undefined;
      },
    };
  };
