import type { VNode } from "preact";
import type { Workflow, WorkflowRun, WorkflowRunPage } from "../../../../shared/protocol/workflow.ts";
import { duration, elapsedMs, percent, words } from "../data/format.ts";
import { hrefWith, useRoute } from "../data/route.ts";
import { Card, Choices, Empty } from "../ui/layout.tsx";
import { GLYPHS, toneOf } from "../ui/state.tsx";
import { Step, usePage } from "../ui/table.tsx";
import { Legend } from "./legend.tsx";
import { localDate, SHOWN_STEPS, stepIn, stepNames, zoneOf } from "./steps.ts";

const MOVES: Readonly<Record<string, readonly [rows: number, columns: number]>> = {
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
};

/** The grid is one stop for Tab, and the arrows choose within it. */
function move(event: KeyboardEvent): void {
  const by = MOVES[event.key];
  const cell = (event.target as Element).closest("td");
  if (!by || !cell || event.altKey || event.metaKey) return;
  event.preventDefault();
  const row = (event.currentTarget as HTMLTableElement).rows[
    (cell.parentElement as HTMLTableRowElement).rowIndex + by[0]
  ];
  const link = row?.cells[cell.cellIndex + by[1]]?.querySelector("a");
  link?.focus();
  if (link) location.replace(link.href);
}

interface Props {
  readonly workflow: Workflow;
  readonly page: WorkflowRunPage;
  readonly chosen: WorkflowRun | undefined;
}

function Grid({ workflow, page, chosen }: Props): VNode {
  const { step } = useRoute().query;
  const runs = page.runs.toReversed();
  const { rows: names, pager } = usePage(stepNames(workflow, runs), SHOWN_STEPS);
  const lengths = runs.map((run) => elapsedMs(run, Date.now()) ?? 0);
  const dates = runs.map(({ logicalDate }) => localDate(workflow, logicalDate));
  const isDaily = new Set(dates.map((date) => date.slice(0, 10))).size > dates.length / 2;
  const stop = {
    id: runs.some(({ id }) => id === chosen?.id) ? chosen?.id : runs.at(-1)?.id,
    step: names.find((name) => name === step),
  };

  const cell = (run: WorkflowRun, at: number, name: string | undefined): VNode => {
    const state = name === undefined ? run.state : stepIn(run.steps, name)?.state;
    const label = `${name ?? "Run"}, ${dates[at]}: ${words(state ?? "not in this run")}`;
    return (
      <td key={run.id} class={run.id === chosen?.id ? "chosen" : undefined}>
        <a
          href={hrefWith({ run: run.id, step: name })}
          class={state ? `cell ${toneOf(state)}` : "cell"}
          aria-label={label}
          title={name === undefined ? `${label}, ${duration(lengths[at] ?? 0)}` : label}
          aria-current={run.id === chosen?.id && name === step}
          tabIndex={run.id === stop.id && name === stop.step ? 0 : -1}
        >
          {name === undefined ? (
            <i style={{ height: percent(lengths[at] ?? 0, Math.max(...lengths)) }} />
          ) : (
            state && GLYPHS[toneOf(state)]
          )}
        </a>
      </td>
    );
  };
  return (
    <>
      <div class="run-grid">
        <table aria-label="Runs by step" onKeyDown={move}>
          <thead>
            <tr>
              <th scope="col">{zoneOf(workflow)}</th>
              {runs.map(({ id }, at) => (
                <th key={id} scope="col" aria-label={dates[at]}>
                  {(runs.length - 1 - at) % 3 === 0 && (
                    <span>{dates[at]?.slice(...(isDaily ? [5, 10] : [11, 16]))}</span>
                  )}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            <tr class="lengths">
              <th scope="row">
                Run <small>up to {duration(Math.max(...lengths))}</small>
              </th>
              {runs.map((run, at) => cell(run, at, undefined))}
            </tr>
            {names.map((name) => (
              <tr key={name} class={name === step ? "chosen" : undefined}>
                <th scope="row" title={name}>
                  {name}
                </th>
                {runs.map((run, at) => cell(run, at, name))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <Legend runs={runs} />
      {pager}
    </>
  );
}

export function RunGrid(props: Props): VNode {
  const { cursor, state } = useRoute().query;
  const { runs, next } = props.page;
  const states = [undefined, "running", "failed"].map((one) => ({
    title: one ?? "all",
    target: hrefWith({ state: one, cursor: undefined }),
    isCurrent: one === state,
  }));
  const aside = (
    <>
      <Choices label="State of the runs" look="switch" choices={states} />
      {(cursor || next) && <Step target={next && hrefWith({ cursor: next })}>Older</Step>}
      {(cursor || next) && <Step target={cursor && hrefWith({ cursor: undefined })}>Newest</Step>}
    </>
  );
  return (
    <Card title="Runs" aside={aside}>
      {runs.length > 0 ? <Grid {...props} /> : <Empty title={state || cursor ? "No run matches" : "No runs yet"} />}
    </Card>
  );
}
