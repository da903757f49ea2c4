import { MIB } from "../../../shared/units.ts";
import { fromArray } from "../../rdd/plans/sources.ts";
import { fail } from "../../sql/common/errors.ts";
import type { Format } from "../../sql/connector/format.ts";
import type { StreamRequest, StreamTable } from "../../sql/connector/stream-table.ts";
import { refuseSchema } from "../../sql/connector/stream-table.ts";
import { datasetProvider } from "../../sql/providers/dataset.ts";
import { recordOf, STRING, TIMESTAMP } from "../../sql/types/data-type.ts";
import { StreamOptions } from "../../streaming/core/options.ts";
import { linesOf, type SocketInput, SocketSource } from "../../streaming/inputs/socket.ts";

const TASK_BYTES = 4 * MIB;

function openSocket(request: StreamRequest): StreamTable<SocketInput> {
  refuseSchema("socket", request);
  const options = new StreamOptions("the socket source", request.options, ["host", "port", "includeTimestamp"]);
  const host = options.required("host");
  const port = options.count("port") ?? Number(options.required("port"));
  if (port > 65_535) fail("INVALID_OPTIONS", `The option port must be at most 65535, but is ${port}.`);
  const hasTime = options.flag("includeTimestamp");
  return {
    source: new SocketSource(host, port),
    schema: recordOf({ value: STRING, ...(hasTime && { timestamp: TIMESTAMP }) }),
    async scan(input, { objects }) {
      const time = 1000n * BigInt(input.time);
      const rows = (await linesOf(input, objects)).map((line) => (hasTime ? [line, time] : [line]));
      const tasks = typeof input.text === "string" ? 1 : Math.ceil(input.text.size / TASK_BYTES);
      return datasetProvider("socket", rows.length, () => fromArray(rows, tasks));
    },
  };
}

export default { name: "socket", readStream: openSocket } satisfies Format;
