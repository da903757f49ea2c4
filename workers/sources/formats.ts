/** The formats that come with Kindling. A new one needs its own folder and one line here. */

import { registerFormat } from "../sql/connector/registry.ts";

registerFormat("parquet", () => import("./parquet/format.ts"));
registerFormat("csv", () => import("./csv/format.ts"));
registerFormat("json", () => import("./json/format.ts"));
registerFormat("text", () => import("./text/format.ts"));
registerFormat("libsvm", () => import("./libsvm/format.ts"));
registerFormat("jdbc", () => import("./jdbc/format.ts"));
registerFormat("kafka", () => import("./kafka/format.ts"));
registerFormat("socket", () => import("./socket/format.ts"));
registerFormat("rate", () => import("./rate/format.ts"));
registerFormat("rate-micro-batch", () => import("./rate/micro-batch-format.ts"));
registerFormat("console", () => import("./console/format.ts"));
registerFormat("memory", () => import("./memory/format.ts"));
registerFormat("feed", () => import("./feed/format.ts"));
registerFormat("noop", () => import("./noop/format.ts"));
