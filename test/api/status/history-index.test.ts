import { expect, test } from "vitest";
import { addToIndex, HistoryIndex, mergeIndex } from "../../../api/apps/history-index.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { Layout } from "../../../shared/storage/layout.ts";
import { useSandbox } from "../../support/platform.ts";

const sandbox = useSandbox();
const idOf = (number: number) => `app-${String(number).padStart(15, "0")}`;

test("ended apps are listed once and in order, whenever they ended and while two schedulers merge", async () => {
  const layout = new Layout(sandbox.files(), "p");
  const index = new HistoryIndex(layout);
  const numbers = Array.from({ length: 130 }, (_, place) => (place * 37) % 130);
  await Promise.all([...numbers, 5, 6].map((number) => addToIndex(layout, { id: idOf(number), number })));
  const page = async (before) => (await index.find(({ number }) => number % 2 === 0, 40, before)).map(({ id }) => id);
  const all = async () => {
    const first = await page(undefined);
    return [...first, ...(await page(first.at(-1)))];
  };
  const expected = Array.from({ length: 65 }, (_, place) => idOf(128 - 2 * place));

  const [during] = await Promise.all([all(), mergeIndex(layout), mergeIndex(layout)]);
  expect([during, await all()]).toEqual([expected, expected]);
  expect((await Array.fromAsync(storage.list(layout.history))).length).toBeLessThan(50);
});
