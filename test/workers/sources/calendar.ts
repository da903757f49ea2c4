/** The example of a format in CONTRIBUTING.md. */
import { COUNT, countOf, invalidOption } from "../../../workers/sql/common/options.ts";
import type { Format } from "../../../workers/sql/connector/format.ts";
import { defineFormatTask } from "../../../workers/sql/connector/format-tasks.ts";
import type { KernelSession } from "../../../workers/sql/connector/kernel.ts";
import { parseOptions } from "../../../workers/sql/connector/registry.ts";
import { scanPartitionsOf, type TableProvider } from "../../../workers/sql/connector/table.ts";
import { DATE, recordOf } from "../../../workers/sql/types/data-type.ts";

const OPTIONS = { year: COUNT };

// This runs in the tasks. A date is a number of days since 1970.
const readerOf = defineFormatTask(
  "calendar",
  "read",
  async (year: number, months: readonly number[], kernel: KernelSession) => {
    const table = await kernel.createTable([DATE]);
    const startOf = (month: number): number => Date.UTC(year, month) / 86_400_000;
    for (const month of months) {
      const length = startOf(month + 1) - startOf(month);
      await table.append(Array.from({ length }, (_, day) => [startOf(month) + day]));
    }
    return table.finish();
  },
);

export default {
  name: "calendar",
  options: OPTIONS,
  catalog: { hasFiles: false, storeOptions: (options) => options },

  // This runs on the driver, whenever a query is analyzed.
  async read(request) {
    const year = countOf(await parseOptions(OPTIONS, request.options), "year");
    if (year < 1900 || year > 9999) invalidOption("year", "from 1900 to 9999", String(year));
    const months = Array.from({ length: 12 }, (_, month) => [month]);
    const provider: TableProvider = {
      label: `calendar ${year}`,
      access: "opaque",
      identity: `calendar ${year}`,
      estimate: () => ({ rows: 365, columns: [] }),
      open: () => scanPartitionsOf(readerOf(year), months),
    };
    return { schema: recordOf({ day: DATE }), provider };
  },
} satisfies Format;
