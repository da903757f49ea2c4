/** The inputs of the RDD benchmark, from fixed seeds. A scale of 1 is the full size. */
import { closeSync, existsSync, mkdirSync, openSync, renameSync, writeSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder } from "../../shared/folders.ts";
import { randomNumbers } from "../../workers/rdd/rows/random.ts";

const VOCABULARY = 1_000_000;

/** Lines of twelve words, drawn by Zipf's law with exponent 1. As in real text, frequent words are short. */
function* text(scale, random) {
  const words = Array.from(
    { length: VOCABULARY },
    (_, rank) => (rank * 7 + 36).toString(36) + "etaoin".slice(0, rank % 5),
  );
  const bounds = new Float64Array(VOCABULARY);
  for (let rank = 0, sum = 0; rank < VOCABULARY; rank++) {
    sum += 1 / (rank + 1);
    bounds[rank] = sum;
  }
  const draw = () => {
    const target = random() * bounds[VOCABULARY - 1];
    let [low, high] = [0, VOCABULARY - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (bounds[middle] < target) low = middle + 1;
      else high = middle;
    }
    return words[low];
  };
  for (let bytes = 0; bytes < scale * 1e9; ) {
    const line = Array.from({ length: 12 }, draw).join(" ");
    bytes += line.length + 1;
    yield line;
  }
}

function* lines(count, lineOf) {
  for (let row = 0; row < count; row++) yield lineOf(row);
}

const FILES = {
  "text.txt": text,
  // A key of 10 printable characters, 89 more, and the line break.
  "records.txt": (scale, random) =>
    lines(
      scale * 1e7,
      (row) =>
        String.fromCharCode(...Array.from({ length: 10 }, () => 33 + random() * 94)) + String(row).padEnd(89, "x"),
    ),
  "orders.txt": (scale, random) =>
    lines(scale * 1e7, () => `${Math.floor(random() * scale * 1e6)},${Math.floor(random() * 1000)}`),
  "customers.txt": (scale, random) => lines(scale * 1e6, (row) => `${row},region-${Math.floor(random() * 25)}`),
  // Ten edges for each page; a few pages get most of the links.
  "edges.txt": (scale, random) =>
    lines(scale * 5e6, () => `${Math.floor(random() * scale * 5e5)} ${Math.floor(random() ** 2 * scale * 5e5)}`),
};

export const INPUTS = {
  wordcount: ["text.txt"],
  sort: ["records.txt"],
  join: ["orders.txt", "customers.txt"],
  pagerank: ["edges.txt"],
};

/** Returns the folder, after making whichever of the case's files it lacks. */
export function dataFor(name: string, scale: number): string {
  const folder = join(cacheFolder(), "bench-data-1", String(scale));
  mkdirSync(folder, { recursive: true });
  for (const file of INPUTS[name].filter((one) => !existsSync(join(folder, one)))) {
    console.error(`Making ${join(folder, file)}`);
    const descriptor = openSync(join(folder, "partial"), "w");
    const batch = [];
    const flush = () => batch.length > 0 && writeSync(descriptor, `${batch.splice(0).join("\n")}\n`);
    for (const line of FILES[file](scale, randomNumbers(1, Object.keys(FILES).indexOf(file))))
      if (batch.push(line) === 10_000) flush();
    flush();
    closeSync(descriptor);
    renameSync(join(folder, "partial"), join(folder, file));
  }
  return folder;
}
