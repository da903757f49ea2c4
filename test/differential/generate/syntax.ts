/** What the parser decides: the precedence of operators, and the types and values of literals. */
import type { Draw } from "../draw.ts";
import type { Probe } from "../probe.ts";
import { words } from "./values.ts";

const OPERATORS = words("+ - * / % div || & | ^ << >> >>> = < <=> AND OR");
const OPERANDS = words("1,2,7,-3,- 2,~1,+5,2.5,true,NOT false,NULL,'4',1 IS NULL,2 BETWEEN 1 AND 3,2::string", ",");
const NUMBERS = words(`1 0.10 00.5 .5 5. 1e2 1E-2 1.50e1 2147483647 2147483648 9223372036854775808 127 128 0.000
  1e38 1e309 12345678901234567890123456789012345678 0.12345678901234567890123456789012345678`);
const AMOUNTS = words("1 -2 0 +3 25 1.5 '1' '-1.5' 0.0000015 2147483648");
const UNITS = words("YEAR months WEEK day HOURS minute SECOND millisecond MICROSECONDS");
const ESCAPES = [
  "a",
  "''",
  ...words(`\\n \\t \\0 \\Z \\% \\_ \\q \\\\ \\' " \\101 \\401 \\u00e9 \\u00 \\U0001F600 \\x41`),
  "' '",
];

const MAKERS: Record<string, (draw: Draw) => string> = {
  precedence: (draw) =>
    draw
      .list(
        2,
        4,
        (one, index) =>
          `${index > 0 ? one.pick(OPERATORS) : ""} ${one.pick(one.oneIn(3) ? OPERANDS : OPERANDS.slice(0, 7))}`,
      )
      .join(" "),
  numbers: (draw) => draw.pick(["", "-", "- "]) + draw.pick(NUMBERS) + draw.pick(["", "", ...words("L Y S D F BD")]),
  intervals: (draw) => {
    const text = draw.list(1, 3, (one) => `${one.pick(AMOUNTS)} ${one.pick(UNITS)}`).join(" ");
    return draw.oneIn(3) ? `INTERVAL '${text.replaceAll("'", "")}'` : `INTERVAL ${text}`;
  },
  strings: (draw) => `hex(${draw.pick(["", "", "r"])}'${draw.list(0, 3, (one) => one.pick(ESCAPES)).join("")}')`,
};

function syntaxProbe(draw: Draw, name: string): Probe {
  const text = draw.part(MAKERS[name]);
  return { subject: `syntax: ${name}`, query: () => `SELECT (${text}) FROM VALUES (0)` };
}

export const SYNTAX = Object.keys(MAKERS).map(
  (name) => [`syntax: ${name}`, (draw: Draw) => syntaxProbe(draw, name)] as const,
);
