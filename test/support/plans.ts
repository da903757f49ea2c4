/** Analyzes queries in this process, over tables that have fixed statistics and no rows, and prints their plans. */
import { Conf } from "../../shared/protocol/conf.ts";
import { analyze } from "../../workers/sql/analyzer/analyze.ts";
import { settingsOf } from "../../workers/sql/common/settings.ts";
import type { ColumnEstimate, Table } from "../../workers/sql/connector/table.ts";
import { PlanBuilder } from "../../workers/sql/optimizer/builder.ts";
import type { OptimizerContext } from "../../workers/sql/optimizer/rule.ts";
import { explainPlan, exprText } from "../../workers/sql/plans/explain.ts";
import type { LogicalPlan, Scan } from "../../workers/sql/plans/plan.ts";
import { defineUserFunction } from "../../workers/sql/plans/user-function.ts";
import { externalTable, openExternalTable } from "../../workers/sql/session/external-tables.ts";
import { parseSqlQuery, typeOf } from "../../workers/sql/syntax/parser.ts";
import { structOf } from "../../workers/sql/types/data-type.ts";

export interface FakeTable {
  readonly rows: number;
  readonly columns: Readonly<Record<string, ColumnEstimate & { readonly type: string }>>;
}

const SETTINGS = { ...settingsOf(new Conf({})), now: 0n };
const UDF = defineUserFunction({ kind: "scalar", returns: "int" }, (value: unknown) => value);

function openFakeTable(name: string, { rows, columns }: FakeTable): Table {
  return {
    schema: structOf(Object.entries(columns).map(([column, { type }]) => ({ name: column, type: typeOf(type) }))),
    provider: {
      label: name,
      identity: name,
      access: "native",
      estimate: () => ({ rows, columns: Object.values(columns) }),
      open() {
        throw new Error(`The table ${name} has statistics, and no rows to read`);
      },
    },
  };
}

/** The query may call a scalar UDF named `udf`. `views` has the SQL of each view, by its name. */
export async function analyzeOver(
  tables: Readonly<Record<string, FakeTable>>,
  sql: string,
  views: Readonly<Record<string, string>> = {},
): Promise<LogicalPlan> {
  const relations = [
    ...Object.entries(tables).map(([name, table]) => [name, externalTable(name, () => openFakeTable(name, table))]),
    ...Object.entries(views).map(([name, text]) => [name, parseSqlQuery(text)]),
  ];
  const context = {
    settings: SETTINGS,
    database: "default",
    views: new Map(relations.map(([name, query]) => [name, { name, query, database: "default" }])),
    userFunctions: new Map([["udf", UDF]]),
    recursionLimit: 100,
    tables: { findTable: async () => undefined, open: async (source) => openExternalTable(source) },
  };
  return (await analyze(parseSqlQuery(sql), context as never)).plan;
}

export const optimizerContext = (overrides: Partial<OptimizerContext> = {}): OptimizerContext => ({
  builder: new PlanBuilder(SETTINGS),
  excludedRules: new Set(),
  ...overrides,
});

function describePushdown({ filters, limit }: Scan): string {
  const parts = [
    filters.length > 0 && `filters [${filters.map(exprText).join(", ")}]`,
    limit !== undefined && `limit ${limit}`,
  ];
  return parts.filter(Boolean).join(", ");
}

const COLUMN_ID = /(\w*\)*)#(-?\d+)/g;
const SHARED_ID = /(?<=CTE )-?\d+/g;

/** The analyzer's ids count up from 0, and then the optimizer's count down. */
const byAge = (a: number, b: number): number => Number(a < 0) - Number(b < 0) || Math.abs(a) - Math.abs(b);

/**
 * Explains a plan without its ids, which change with every column that anything else makes. Columns that would then
 * look alike are told apart as `name`, `name#2` and so on.
 */
export function planText(plan: LogicalPlan): string {
  const text = explainPlan(plan, describePushdown);
  const names = new Map([...text.matchAll(COLUMN_ID)].map(([, name, id]) => [Number(id), name]));
  const namesakes = Map.groupBy([...names.keys()].sort(byAge), (id) => names.get(id));
  const sharedIds = [...new Set(text.match(SHARED_ID))];
  return text
    .replace(COLUMN_ID, (_, name, id) => {
      const rank = namesakes.get(names.get(Number(id))).indexOf(Number(id));
      return rank === 0 ? name : `${name}#${rank + 1}`;
    })
    .replace(SHARED_ID, (id) => String(sharedIds.indexOf(id) + 1));
}
