import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { LogPage } from "../../../../shared/protocol/log.ts";
import { logText } from "../../../../shared/protocol/log-text.ts";
import { request, v1 } from "../data/api.ts";
import { count, counted, dateTime } from "../data/format.ts";
import { useFollowed, WAIT_SECONDS } from "../data/live.ts";
import { amend, useRoute } from "../data/route.ts";
import { Filter, matches, Select } from "../ui/fields.tsx";
import { Empty } from "../ui/layout.tsx";
import { Loaded } from "../ui/notice.tsx";
import { Download } from "../ui/text.tsx";

const KEPT_LINES = 200_000;
const SHOWN_LINES = 500;

/** The lines so far, without a gap: if some were dropped before they could be read, so are those before them. */
function joined(last: LogPage | undefined, page: LogPage): LogPage {
  const lines = (last?.next === page.from ? last.lines.concat(page.lines) : page.lines).slice(-KEPT_LINES);
  return { ...page, from: page.next - lines.length, lines };
}

function Lines({ log: { from, lines, ended } }: { readonly log: LogPage }): VNode {
  const { search, source } = useRoute().query;
  const found = useMemo(
    () =>
      lines.flatMap((line, at) =>
        line.source.startsWith(source ?? "") && matches(line.text, search) ? { ...line, number: from + at } : [],
      ),
    [from, lines, search, source],
  );
  // While the reader is scrolled up, the lines hold still, however many more arrive.
  const [heldAt, setHeldAt] = useState<number | undefined>(undefined);
  const [most, setMost] = useState(SHOWN_LINES);
  const until = heldAt === undefined ? found.length : found.findLastIndex(({ number }) => number < heldAt) + 1;
  const shown = found.slice(Math.max(0, until - most), until);
  const box = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    if (heldAt === undefined && found.length > 0) box.current?.scrollTo(0, box.current.scrollHeight);
  }, [heldAt, found]);
  const onScroll = (): void => {
    const { scrollTop = 0, scrollHeight = 0, clientHeight = 0 } = box.current ?? {};
    setHeldAt(scrollHeight - scrollTop - clientHeight < 8 ? undefined : (heldAt ?? from + lines.length));
  };

  if (found.length === 0) {
    const title = lines.length > 0 ? "No line matches" : ended ? "It printed nothing" : "Nothing printed yet";
    return (
      <Empty title={title}>
        {lines.length === 0 && "What the program and its tasks write to the console appears here."}
      </Empty>
    );
  }
  return (
    <>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and the keyboard must reach it to scroll it */}
      <div class="log" role="log" aria-label="Log" aria-live="off" tabIndex={0} ref={box} onScroll={onScroll}>
        {until > most && (
          <button type="button" onClick={() => setMost(most + 2 * SHOWN_LINES)}>
            Show earlier lines
          </button>
        )}
        {shown.map(({ number, time, source: writer, text }) => (
          <div key={number}>
            <time dateTime={time}>{dateTime(time).slice(11)}</time>
            <small title={writer}>{writer.split(" ")[0]}</small>
            <span>{text}</span>
          </div>
        ))}
      </div>
      <footer class="pager">
        <span>
          {counted(found.length, "line")}
          {from > 0 && `; the first ${count(from)} were dropped`}
          {!ended && heldAt === undefined && ", following"}
        </span>
        {heldAt !== undefined && (
          <button type="button" onClick={() => setHeldAt(undefined)}>
            Go to the end
          </button>
        )}
      </footer>
    </>
  );
}

export function Logs({ appId }: { readonly appId: string }): VNode {
  const log = useFollowed<LogPage>({
    key: appId,
    read: async (last, signal) => {
      const query = { format: "json", from: last?.next, wait: last && WAIT_SECONDS };
      return joined(last, await request(v1(["apps", appId, "logs"], query), { signal }));
    },
    everyMs: 200,
    isFinal: ({ ended }) => ended,
  });
  const { value } = log;
  const { source = "" } = useRoute().query;
  return (
    <div class="card">
      <header class="filters">
        <Filter name="search" label="Filter lines" />
        <Select
          label="Source"
          value={source}
          options={[
            ["", "Driver and tasks"],
            ["driver", "Driver"],
            ["executor", "Tasks"],
          ]}
          onChange={(chosen) => amend({ source: chosen })}
        />
        {value && value.lines.length > 0 && (
          <Download title="Download" name={`${appId}.log`} text={() => logText(value, 0)} />
        )}
      </header>
      <Loaded live={log}>{(page) => <Lines log={page} />}</Loaded>
    </div>
  );
}
