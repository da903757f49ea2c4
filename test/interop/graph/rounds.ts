// Counts 30 rounds on a graph of many more edges than vertices. In the 25th, a task names its worker and stands still.
import { existsSync, writeFileSync } from "node:fs";
import { Graph } from "kindling/graph";

export default async function ({ sparkContext: sc }, [marker]) {
  const pairs = sc.range(0, 20_000, 1, 2).map((n) => [n % 1000, (n + Math.floor(n / 1000)) % 1000]);
  const counted = await Graph.fromEdgeTuples(pairs, 0).pregel(0, {
    vprog(id, rounds, messages) {
      if (id === 0 && rounds === 24 && !existsSync(marker)) {
        writeFileSync(marker, `${process.ppid}\n`);
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
      }
      return rounds + messages / 20;
    },
    sendMsg: ({ dstId }) => [[dstId, 1]],
    mergeMsg: (a, b) => a + b,
    maxIterations: 30,
  });
  return { sum: await counted.vertices.values().sum(), lineage: counted.vertices.toDebugString().split("\n").length };
}
