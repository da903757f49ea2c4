/** npm run bench -- everyday [--rows N] [CONTENDER...] */
import { ok } from "node:assert/strict";
import { parseArgs } from "node:util";
import { printComparison } from "./measure.ts";
import { queryTimers } from "./query-timers.ts";

const drawn = (salt: number, below: number): string => `pmod(hash(id, ${salt}), ${below})`;
const among = (salt: number, texts: string[]): string =>
  `element_at(array(${texts.map((text) => `'${text}'`)}), 1 + ${drawn(salt, texts.length)})`;

/** The parcels of a delivery firm, with the untidy columns that such tables have. */
const parcels = (rows: number): string => `SELECT id, ${drawn(1, 50_000)} AS sender,
  timestamp_seconds(1735689600 + ${drawn(2, 31_000_000)}) AS posted,
  date_format(date_add(DATE '2025-01-01', ${drawn(3, 400)}), 'MM/dd/yyyy') AS promised,
  CAST(${drawn(4, 200_000)} / 100 AS DECIMAL(10, 2)) AS fee, (1 + ${drawn(5, 30_000)}) / 1000D AS kilos,
  ${among(6, ["posted", "sorted", "out", "delivered", "returned"])} AS state,
  concat(' ', ${among(7, ["12 high STREET", "4 Rue de l`Église", "88 park lane", "7 Bahnhofstraße"])}, ', Flat ', ${drawn(8, 900)}) AS address,
  concat('+44 (0)20 ', 1000 + ${drawn(9, 9000)}, '-', 1000 + ${drawn(10, 9000)}) AS phone,
  concat('https://track.example/parcel/', id, '?lang=', ${among(11, ["en", "fr", "de"])}) AS link,
  concat('{"depot":{"code":"D', ${drawn(12, 80)}, '"},"tries":', ${drawn(13, 4)}, ',"signed":', ${drawn(14, 2)} = 0, '}') AS scan,
  transform(sequence(0, ${drawn(15, 5)}), stop -> concat('hub-', pmod(hash(id, stop), 12))) AS route
  FROM range(0, ${rows}, 1, 4)`;

const QUERIES = {
  "fees by month": "SELECT date_trunc('month', posted), state, sum(fee), avg(kilos) FROM t GROUP BY 1, 2",
  "late by weekday": `SELECT date_format(posted, 'EEEE'), avg(datediff(to_date(promised, 'MM/dd/yyyy'), posted)) FROM t GROUP BY 1`,
  "local hours": "SELECT hour(from_utc_timestamp(posted, 'Europe/Paris')), count(*) FROM t GROUP BY 1",
  "fee per kilo": "SELECT state, sum(round(fee / CAST(kilos AS DECIMAL(8, 3)), 2)) FROM t GROUP BY 1",
  "tidy addresses": "SELECT count(DISTINCT initcap(trim(split_part(address, ',', 1)))) FROM t",
  "digits of phones": "SELECT max(regexp_replace(phone, '[^0-9]', '')) FROM t",
  "flat numbers": "SELECT sum(CAST(regexp_extract(address, 'Flat (\\\\d+)', 1) AS INT)) FROM t",
  "languages of links": "SELECT parse_url(link, 'QUERY', 'lang'), count(*) FROM t GROUP BY 1",
  pseudonyms: "SELECT count(DISTINCT sha2(concat(phone, address), 256)) FROM t",
  labels: "SELECT max(concat_ws(' / ', lpad(id, 10, '0'), upper(state), format_number(fee, 2))) FROM t",
  "scans by depot": `SELECT s.depot.code, sum(s.tries), count_if(s.signed)
    FROM (SELECT from_json(scan, 'depot struct<code string>, tries int, signed boolean') AS s FROM t) GROUP BY 1`,
  "export as JSON": "SELECT sum(length(to_json(named_struct('id', id, 'state', state, 'route', route)))) FROM t",
  "busy hubs": "SELECT hub, count(*) FROM t LATERAL VIEW explode(route) AS hub GROUP BY 1",
  "loops in routes":
    "SELECT count_if(size(array_distinct(route)) < size(route) OR exists(route, hub -> hub LIKE '%-11')) FROM t",
  "latest by sender": `SELECT sum(fee) FROM
    (SELECT fee, row_number() OVER (PARTITION BY sender ORDER BY posted DESC, id) AS place FROM t) WHERE place = 1`,
  "weights by state": "SELECT state, percentile(kilos, array(0.5, 0.95)), count(DISTINCT sender) FROM t GROUP BY 1",
};

export default async function (sandbox, args) {
  const options = { rows: { type: "string", default: "2000000" } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const plan = { zone: "UTC", queries: Object.values(QUERIES) };
  const contenders = await queryTimers(sandbox, parcels, Number(values.rows), plan);
  const seconds = Object.fromEntries(Object.keys(QUERIES).map((query) => [query, {}]));
  for (const name of positionals.length > 0 ? positionals : Object.keys(contenders)) {
    const outcomes = await contenders[name]();
    for (const [index, query] of Object.keys(QUERIES).entries()) {
      ok(typeof outcomes[index] === "number", `${name} failed on "${query}": ${outcomes[index]}`);
      seconds[query][name] = outcomes[index];
    }
  }
  return { timesFaster: printComparison(seconds), seconds };
}
