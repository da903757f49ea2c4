/** The table that the benchmark of functions reads. Its values are ordinary ones, and few of them repeat. */

const PRIME = 2 ** 31 - 1;

/** A square modulo a prime looks random enough. */
function draw(seed: number, below: number): string {
  const root = `((id + ${7919 * seed}) * ${48_271 + 1009 * seed} % ${PRIME})`;
  return `CAST(${root} * ${root} % ${PRIME} % ${below} AS INT)`;
}

const oneOf = (seed: number, ...texts: string[]): string =>
  `array(${texts.map((text) => `'${text}'`)})[${draw(seed, texts.length)}]`;
const nameOf = (seed: number): string =>
  `${oneOf(seed, "Ada", "zoë", "LI", "omar", "Maria")} || ' ' || substr(md5(string(id + ${seed})), 1, 9)`;
const momentOf = (seed: number): string => `timestamp_seconds(1700000000 + ${draw(seed, 90_000_000)})`;
const tagsOf = (seed: number): string => `array(${[0, 1, 2, 3].map((at) => `'t' || ${draw(seed + at, 30)}`)})`;
const numbersOf = (seed: number): string => `array(${[0, 1, 2, 3].map((at) => draw(seed + at, 100))})`;

/** Each type has a column for a function's first argument, and one with smaller values for its other arguments. */
export const BY_TYPE = {
  boolean: [`${draw(1, 2)} = 0`, `${draw(2, 3)} = 0`],
  tinyint: [`tinyint(${draw(3, 100)})`, `tinyint(1 + ${draw(4, 9)})`],
  smallint: [`smallint(${draw(5, 100)})`, `smallint(1 + ${draw(6, 9)})`],
  int: [draw(7, 1_000_000), `1 + ${draw(8, 3)}`],
  bigint: [`bigint(${draw(9, 1_000_000_000)})`, `bigint(1 + ${draw(10, 9)})`],
  float: [`float(${draw(11, 100_000)} / 997)`, `float(1 + ${draw(12, 1000)} / 997)`],
  double: [`${draw(13, 100_000)} / 997`, `1 + ${draw(14, 1000)} / 997`],
  decimal: [
    `CAST(${draw(15, 1_000_000)} / 100 AS DECIMAL(12, 2))`,
    `CAST(1 + ${draw(16, 900)} / 100 AS DECIMAL(8, 2))`,
  ],
  string: [nameOf(17), oneOf(18, "a", "ar", "3", " ")],
  binary: [`binary(${nameOf(19)})`, `binary(${oneOf(20, "a", "ar", "3", " ")})`],
  date: [`date(${momentOf(21)})`, `date(${momentOf(22)})`],
  timestamp: [momentOf(23), momentOf(24)],
  timestamp_ntz: [`CAST(${momentOf(25)} AS TIMESTAMP_NTZ)`, `CAST(${momentOf(26)} AS TIMESTAMP_NTZ)`],
  time: [`make_time(${draw(27, 24)}, ${draw(28, 60)}, ${draw(29, 60)})`, `make_time(${draw(30, 24)}, 0, 0)`],
  yearMonth: [`make_ym_interval(0, ${draw(31, 100)})`, `make_ym_interval(0, 1 + ${draw(32, 9)})`],
  dayTime: [`make_dt_interval(0, 0, 0, ${draw(33, 1_000_000)})`, `make_dt_interval(0, 1 + ${draw(34, 9)})`],
  array: [tagsOf(35), tagsOf(39)],
  map: [`map('a', ${draw(43, 100)}, 'b', ${draw(44, 100)}, 'c', 1)`, `map('d', ${draw(45, 100)}, 'e', 2)`],
  struct: [`named_struct('id', id, 'name', ${nameOf(46)}, 'at', ${momentOf(47)})`, "named_struct('id', id)"],
};

const OTHERS = {
  id: "id",
  grp: draw(50, 1000),
  percent: draw(51, 100),
  ratio: `${draw(52, 100_000)} / 100000`,
  numbers: numbersOf(53),
  records: `array(named_struct('k', 'a', 'v', ${draw(57, 100)}), named_struct('k', 'b', 'v', ${draw(58, 100)}))`,
  digits: `string(${draw(59, 1_000_000_000)})`,
  few_digits: `string(${draw(60, 100)})`,
  price_text: `string(CAST(${draw(61, 1_000_000)} / 100 AS DECIMAL(12, 2)))`,
  boolean_text: oneOf(62, "true", "false"),
  date_text: `string(date(${momentOf(63)}))`,
  time_text: `date_format(${momentOf(64)}, 'HH:mm:ss')`,
  timestamp_text: `string(${momentOf(65)})`,
  european_text: `date_format(${momentOf(66)}, 'dd/MM/yyyy HH:mm:ss')`,
  yearMonth_text: `${draw(67, 9)} || '-' || ${draw(68, 12)}`,
  dayTime_text: `${draw(69, 9)} || ' ' || date_format(${momentOf(70)}, 'HH:mm:ss')`,
  hex_text: "md5(string(id))",
  base64_text: "base64(binary(md5(string(id))))",
  url: `'https://shop' || ${draw(71, 20)} || '.example/p/' || ${draw(72, 90_000)} || '?q=red%20shoe&page=' || ${draw(73, 7)}`,
  csv: `concat_ws(',', id, 's' || ${draw(74, 9000)}, ${draw(75, 100)})`,
  pairs: `'a:' || ${draw(76, 1000)} || ',b:' || id`,
  json: `to_json(named_struct('sku', 's' || id, 'n', ${draw(77, 9)}, 'geo', named_struct('city', 'c' || ${draw(78, 300)})))`,
  json_list: `to_json(${numbersOf(79)})`,
};

/** The columns of a type are called, for example, `int1` and `int2`. */
export const tableQuery = (rows: number): string => {
  const typed = Object.entries(BY_TYPE).flatMap(([kind, pair]) => pair.map((sql, at) => `${sql} AS ${kind}${at + 1}`));
  const others = Object.entries(OTHERS).map(([name, sql]) => `${sql} AS ${name}`);
  return `SELECT ${[...typed, ...others].join(", ")} FROM range(0, ${rows}, 1, 4)`;
};
