import { MIB } from "../../../../shared/units.ts";
import { fromArray } from "../../../rdd/plans/sources.ts";
import { fail } from "../../../sql/errors.ts";
import { datasetSource } from "../../../sql/sources/dataset.ts";
import { recordOf, STRING, TIMESTAMP } from "../../../sql/types/data-type.ts";
import { StreamOptions } from "../../options.ts";
import { linesOf, type SocketInput, SocketSource } from "../../sources/socket.ts";
import { refuseSchema, type SourceRequest, type TableSource } from "./table-source.ts";

const TASK_BYTES = 4 * MIB;

export function openSocket(request: SourceRequest): TableSource<SocketInput> {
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
      return datasetSource("socket", rows.length, () => fromArray(rows, tasks));
    },
  };
}
