import { Lease } from "../../engine/driver/lease.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import type { FrameActions } from "../../sql/api/frame-actions.ts";
import type { SinkRequest, StreamSink } from "../../sql/connector/stream-sink.ts";
import { externalTable } from "../../sql/session/external-tables.ts";
import { checkSinkOptions } from "../core/options.ts";
import { nestedPlanProvider } from "./plan/providers.ts";

export type OnBatch = (batch: DataFrame<never>, batchId: number) => unknown;

export function foreachBatch(stream: FrameActions<unknown>, onBatch: OnBatch, request: SinkRequest): StreamSink {
  checkSinkOptions(request);
  return {
    description: "foreachBatch",
    async write({ plan }, { batchId }) {
      const table = { schema: request.schema, provider: nestedPlanProvider(`batch ${batchId}`, plan) };
      const frame = stream.over(externalTable("batch", () => table));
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
}
