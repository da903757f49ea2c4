/** Compares the rows that filters give when the database helps with those that they give over the whole table. */

const OPERATORS = ["=", "<", "<=", ">", ">=", "<>", "<=>"];
const NUMBERS = ["-1", "20", "0.1", "0.1D", "4294967296", "9007199254740992"];
const TIMES = ["date'9999-12-31'", "date'2020-11-01'", "timestamp'2020-11-01 01:30:00.4'"];
const WORDS = ["'ab'", "'Ab '", "'😀'", "'1'"];
const BOUNDS = {
  number: [
    [-9, 99],
    [-5e9, 9e9],
  ],
  time: [
    ["-0100-01-01", "+20000-01-01"],
    ["1969-12-30", "1970-01-04"],
    ["2020-10-31", "2020-11-03"],
  ],
};

function familyOf(type) {
  if (/int|decimal|float/.test(type)) return "number";
  return /date|time/.test(type) ? "time" : type;
}

/** An instant is given as a number, since a local time may stand for two. */
const literalSql = (name, type) =>
  type === "timestamp"
    ? `'timestamp_micros(' || unix_micros(${name}) || 'L)'`
    : `'CAST(string(unhex("' || hex(string(${name})) || '")) AS ${type})'`;

function filtersOf(columns, pick) {
  const simple = columns.flatMap(({ name, type, values }) => {
    const constants = [...values, ...({ number: NUMBERS, time: TIMES, string: WORDS }[familyOf(type)] ?? [])];
    return [
      `${name} IS NULL`,
      `${name} IS NOT NULL`,
      `${name} IN (${pick(constants)}, ${pick(constants)})`,
      ...values.map((value) => `${name} = ${value}`),
      ...constants.map((constant) => `${name} ${pick(OPERATORS)} ${constant}`),
    ];
  });
  const joined = () => `${pick(["", "NOT"])} (${pick(simple)} ${pick(["AND", "OR"])} ${pick(simple)})`;
  return [...simple, ...Array.from({ length: 30 }, joined)];
}

export default async (spark, [json]) => {
  let { url, table, options, seed } = JSON.parse(json);
  const pick = (list) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return list[seed % list.length];
  };
  const read = (more = {}) => spark.read.jdbc(url, table, { ...options, ...more });
  const idsOf = (rows) => String(rows.map(({ id }) => id).sort());

  await read().createOrReplaceTempView("pushing");
  const whole = read({ pushDownPredicate: false });
  const types = (await whole.dtypes()).slice(1);
  const rows = await whole
    .selectExpr("id", ...types.map(([name, type]) => `${literalSql(name, type)} AS ${name}`))
    .collect();
  const columns = types.map(([name, type]) => ({ name, type, values: rows.flatMap((row) => row[name] ?? []) }));
  const filters = filtersOf(columns, pick);
  const truth = await whole.selectExpr("id", ...filters.map((filter, at) => `${filter} AS f${at}`)).collect();

  const differences = [];
  let pushed = 0;
  for (const [at, filter] of filters.entries()) {
    const query = `SELECT id FROM pushing WHERE ${filter}`;
    if (!/pushed down: (?!nothing)/.test((await (await spark.sql(`EXPLAIN ${query}`)).first()).plan)) continue;
    const frame = await spark.sql(query);
    pushed++;
    const [found, expected] = [idsOf(await frame.collect()), idsOf(truth.filter((row) => row[`f${at}`]))];
    if (found !== expected) differences.push({ filter, found, expected });
  }
  for (const { name: column, type } of columns) {
    for (const [lowerBound, upperBound] of BOUNDS[familyOf(type)] ?? []) {
      const frame = read({ column, lowerBound, upperBound, numPartitions: pick([3, 4, 7]) });
      const found = idsOf(await frame.select("id").coalesce(1).collect());
      if (found !== idsOf(rows)) differences.push({ column, lowerBound, found });
    }
  }
  return { differences, pushed };
};
