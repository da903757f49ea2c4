import * as fc from "fast-check";
import { expect, test } from "vitest";
import { renderSql } from "../../../api/workflows/templates/sql.ts";
import { parseTemplate } from "../../../api/workflows/templates/syntax.ts";
import { renderText, scopeOf } from "../../../api/workflows/templates/values.ts";
import { Conf } from "../../../shared/protocol/conf.ts";
import { substituteVariables } from "../../../workers/sql/session/variables.ts";
import { tokenize } from "../../../workers/sql/syntax/lexer.ts";

const start = Date.parse("2018-01-01T00:00:00Z");
const run = {
  id: "scheduled__2018-01-01T00:00:00Z",
  logicalDate: start,
  intervalStart: start,
  intervalEnd: start + 86_400_250,
};
const params = { region: "eu", back: -2, ids: [1, "a'b"], none: [], "a-b": true, trap: "{{ ds }}" };
const scope = scopeOf({ ...run, params }, { load: { state: "succeeded", result: [{ n: 2n ** 63n - 1n, gap: null }] } });
const text = (template) => renderText(parseTemplate(template), scope);
const sql = (template, within = scope) => renderSql(parseTemplate(template), within);

test.each([
  ["{{ ds }} {{ds_nodash}}", "2018-01-01 20180101"],
  ["{{ ts }} {{ ts_nodash }}", "2018-01-01T00:00:00+00:00 20180101T000000"],
  ["{{ logical_date }}", "2018-01-01 00:00:00+00:00"],
  ["{{ data_interval_start | ds }} {{ data_interval_end | ts }}", "2018-01-01 2018-01-02T00:00:00.250000+00:00"],
  ["{{ run_id }}", run.id],
  ["{{ params.region }}/{{ params['a-b'] }}/{{ params.ids[1] }}", "eu/true/a'b"],
  ["{{ macros.ds_add(ds, -1) }} {{ macros.ds_add(ds, params.back) | ds_nodash }}", "2017-12-31 20171230"],
  ["{{ steps.load.result[0].n }} {{ steps.load.state }}", "9223372036854775807 succeeded"],
  ["{{ steps.load.result }} {{ params.region | tojson }}", '[{"n":9223372036854775807,"gap":null}] "eu"'],
  ["{{ params.trap }} {{ '{{' }} {a} }} 100%}", "{{ ds }} {{ {a} }} 100%}"],
])("%s gives %s", (template, expected) => {
  expect(text(template)).toBe(expected);
});

test.each([
  ["{{ dss }}", /has no "dss"\. Did you mean "ds"/],
  ["{{ params.regoin }}", /params has no "regoin"\. Did you mean "region"/],
  ["{{ params.constructor }}", /has no "constructor"/],
  ["{{ params.ids.length }}", /has no "length"/],
  ["{{ params.region.toUpperCase() }}", /Expected "}}"/],
  ["{{ 7 * 7 }}", /Expected "}}"/],
  ["{{ ds", /Expected "}}"/],
  ["{{ }}", /Expected a name/],
  ["{{ ds | upper }}", /no filter "upper"/],
  ["{{ params.region | ds }}", /"eu" is not a date/],
  ["{{ steps.load.result[0].gap }}", /It is null/],
  ["{% if ds %}a{% endif %}", /no blocks/],
])("%s is refused", (template, message) => {
  expect(() => text(template)).toThrow(message);
});

test.each([
  ["DATE {{ ds }}", ["DATE", "2018-01-01"]],
  ["1-{{ params.back }}", ["1", "-", "-", "2"]],
  ["IN ({{ params.ids }})", ["IN", "(", "1", ",", "a'b", ")"]],
  ["sales_{{ ds_nodash }}", ["sales_20180101"]],
  ["`t_{{ params.region }}`", ["t_eu"]],
  ["{{ steps.load.result[0].gap }}", ["NULL"]],
  ["LIKE '{%}' -- it's {{ ds }}", ["LIKE", "{%}"]],
])("in SQL, %s reads as %j", (template, words) => {
  expect(tokenize(sql(template)).map((token) => token.text)).toEqual([...words, ""]);
});

test.each([
  ["SELECT t_{{ params.region }}", /part of a word/],
  ["SELECT r'{{ params.region }}'", /raw string/],
  ["SELECT 'a\\{{ params.region }}'", /follows a backslash/],
  ["SELECT {{ ds }}, 'a", /never closed/],
  ["SELECT 1 IN ({{ params.none }})", /no empty list/],
])("in SQL, %s is refused", (template, message) => {
  expect(() => sql(template)).toThrow(message);
});

test("whatever a parameter holds, SQL reads it as that one value", async () => {
  const pieces = [
    "'",
    '"',
    "`",
    "\\",
    ";",
    "--",
    "/*",
    "*/",
    "\n",
    "$",
    "{x}",
    "}",
    "%",
    "_",
    "u0027",
    "047",
    " OR 1=1",
    "é",
    "r",
  ];
  const values = fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((parts) => parts.join(""));
  const template = `SELECT {{ params.v }}, 'a''{{ params.v }}', "{{ params.v }}{{ params.v }}", \`{{ params.n }}\`
    /* ' {{ params.v }} /* */ */ -- " {{ params.v }}
    FROM t`;
  const property = fc.asyncProperty(values, async (v) => {
    const n = v.replaceAll("{", "");
    const statement = await substituteVariables(sql(template, scopeOf({ ...run, params: { v, n } })), {
      conf: new Conf({}),
      confValue: () => undefined,
    });
    const tokens = tokenize(statement).filter(({ kind }) => kind !== "symbol" && kind !== "end");
    expect(tokens.map(({ kind, text }) => `${kind} ${text}`)).toEqual([
      "word SELECT",
      `string ${v}`,
      `string a'${v}`,
      `string ${v}${v}`,
      `quoted ${n}`,
      "word FROM",
      "word t",
    ]);
  });
  await fc.assert(property, { seed: 1, numRuns: 2000 });
});
