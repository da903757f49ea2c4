/** Prints docs/functions.md. */
import {
  entriesOf,
  FAMILIES,
  isPublicName,
  MISSING_FUNCTIONS,
  SYNTACTIC_FUNCTIONS,
} from "../workers/sql/functions/families.ts";

function section(title: string, names: readonly string[]): string {
  const list = names
    .toSorted()
    .map((name) => `\`${name}\``)
    .join(", ");
  return `## ${title}\n\n${list.replace(/(.{1,119})(?: |$)/g, "$1\n")}`;
}

const families = Object.entries(FAMILIES).map(([title, tables]) =>
  section(
    title,
    entriesOf(tables)
      .map(([name]) => name)
      .filter(isPublicName),
  ),
);

process.stdout.write(
  [
    "# SQL functions\n",
    "Each has the arguments and the results of Spark 4's function of that name, apart from the\n[known differences](from-spark.md#sql). `npm run docs` makes this page from the engine's tables.\n",
    ...families,
    section("Part of the syntax", SYNTACTIC_FUNCTIONS),
    section("Not available", MISSING_FUNCTIONS),
  ].join("\n"),
);
