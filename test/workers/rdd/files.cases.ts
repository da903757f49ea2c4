/** Runs on a folder and on S3. files.test.ts writes the inputs below `root` first. */
import { programOf, refuses } from "../../support/cases.ts";
import { same } from "./model.ts";

export const LINES = ["é😀 one", "", "漢字", "a", "", "last ü"];
export const OBJECTS = 2500;

class Reading {
  at = new Date(1);
  values = Float32Array.of(0.5);
}

const namesIn = async (sc, pattern) =>
  (await sc.binaryFiles(pattern).keys().collect()).map((path) => path.split("/").at(-1));

export const cases = {
  async "text is the same at every split size, whatever ends its lines"(sc, [root]) {
    for (const name of ["lf", "crlf", "bom"]) {
      const rdds = [1, 2, 3, 4, 5, 6, 7, 8, 10, 15, 40].map((parts) => sc.textFile(`${root}/text/${name}`, parts));
      same(
        await sc.union(rdds).collect(),
        rdds.flatMap(() => LINES),
      );
    }
  },
  async "text may be UTF-16, gzip, or in an encoding that is named"(sc, [root]) {
    for (const name of ["cr", "utf16le", "utf16be", "lf.gz"])
      same(await sc.textFile(`${root}/text/${name}`, 5).collect(), LINES);
    const unmarked = (encoding) => sc.textFile(`${root}/text/utf16-unmarked`, { encoding, minPartitions: 3 }).collect();
    same(await unmarked("utf-16le"), ["ab", "漢"]);
    await refuses(() => unmarked("UTF-16"), "INVALID_ENCODING", /no byte order mark.*encoding.*UTF-16LE/);
    same(await sc.textFile(`${root}/text/latin1`, { encoding: "latin1", minPartitions: 3 }).collect(), ["café", "ü"]);
    same(await sc.textFile(`${root}/text/gbk`, { encoding: "gbk", minPartitions: 3 }).collect(), ["汉字", "中"]);
  },
  async "bytes that are not text are refused, unless they may be replaced"(sc, [root]) {
    await refuses(
      () => sc.textFile(`${root}/text/latin1`).count(),
      "INVALID_ENCODING",
      /text\/latin1 is not UTF-8.*encoding/,
    );
    same(await sc.textFile(`${root}/text/latin1`, { malformed: "replace" }).collect(), ["caf\ufffd", "\ufffd"]);
    await refuses(() => sc.textFile(`${root}/text/cut.gz`).count(), "FAILED_READ_FILE", /cut.gz/);
  },
  async "a line may be longer than many reads"(sc, [root]) {
    same(
      await sc
        .textFile(`${root}/text/long`, 7)
        .map((line) => line.length)
        .collect(),
      [1, 1_500_000, 1],
    );
  },
  async "a path may be a folder, a pattern or a list, and markers are not data"(sc, [root]) {
    const read = (path) => sc.textFile(path.replaceAll("~", `${root}/tree`)).collect();
    same(await read("~/2025"), ["a", "b"]);
    same(await read("~/202[56]/?.txt"), ["a", "b", "c"]);
    same(await read("~/20*"), ["a", "b", "c"]);
    same(await read("~/{2026,other}/*,~/2025/b.txt"), ["c", "b"]);
    same(await read("~/odd/[x],(y).txt"), ["odd"]);
    await refuses(() => read("~"), "INVALID_PATH", /holds the folder 2025/);
    await refuses(() => read("~/2025/*.csv"), "PATH_NOT_FOUND", /2025\/\*\.csv/);
    await refuses(() => read("~/2025,~/1999"), "PATH_NOT_FOUND", /tree\/1999/);
  },
  async "wholeTextFiles and binaryFiles"(sc, [root]) {
    const [a, b, empty] = ["a.txt", "b.txt", "empty"].map((name) => `${root}/tree/2025/${name}`);
    same(await sc.wholeTextFiles(`${root}/tree/2025`).collect(), [
      [a, "a\n"],
      [b, "b"],
      [empty, ""],
    ]);
    same(await sc.binaryFiles(`${root}/text/latin1`).values().collect(), [Buffer.from("café\nü", "latin1")]);
    same(await sc.wholeTextFiles(`${root}/text/utf16be`).values().first(), LINES.join("\n"));
  },
  async "saveAsTextFile writes Spark's names, and refuses a folder in use"(sc, [root]) {
    const out = `${root}/out/text`;
    const paths = await sc.parallelize(["a", 1n, [1, "b"], { c: null }], 3).saveAsTextFile(out);
    same(
      paths,
      [0, 1, 2].map((part) => `${out}/part-0000${part}`),
    );
    await refuses(() => sc.range(1).saveAsTextFile(out), "PATH_ALREADY_EXISTS", /out\/text.*overwrite/);
    same(await namesIn(sc, `${out}/_*`), ["_SUCCESS"]);
    same(await sc.textFile(out).collect(), ["a", "1", '[1,"b"]', '{"c":null}']);
  },
  async "an overwrite may read what it replaces, and one that fails changes nothing"(sc, [root]) {
    const out = `${root}/out/again`;
    await sc.range(0, 6, 1, 3).saveAsTextFile(out);
    const failing = sc.range(0, 4, 1, 4).map((x) => (x === 3 ? null.x : x));
    await refuses(() => failing.saveAsTextFile(out, { mode: "overwrite" }), "TASK_FAILED", /TypeError/);
    await sc
      .textFile(out)
      .map((line) => `${line}!`)
      .coalesce(1)
      .saveAsTextFile(out, { mode: "overwrite" });
    same(
      [await sc.textFile(out).collect(), (await namesIn(sc, out)).length],
      [["0!", "1!", "2!", "3!", "4!", "5!"], 1],
    );
  },
  async "of two writes to one new folder at once, exactly one succeeds, and the data is its own"(sc, [root]) {
    const out = `${root}/out/raced`;
    const tries = await Promise.allSettled(
      ["a", "b"].map((name) => sc.parallelize([name, name], 2).saveAsTextFile(out)),
    );
    same(tries.map(({ reason }) => reason?.code ?? "written").sort(), ["PATH_ALREADY_EXISTS", "written"]);
    const winner = tries[0].status === "fulfilled" ? "a" : "b";
    same(await sc.textFile(out).collect(), [winner, winner]);
  },
  async "a prefix of 2,500 objects is read whole, and replaced whole"(sc, [root]) {
    same(await sc.wholeTextFiles(`${root}/many`).values().map(Number).sum(), (OBJECTS * (OBJECTS - 1)) / 2);
    await sc.range(0, 2, 1, 1).saveAsTextFile(`${root}/many`, { mode: "overwrite" });
    same(await sc.wholeTextFiles(`${root}/many`).values().collect(), ["0\n1\n"]);
  },
  async "object files keep every type"(sc, [root]) {
    const rows = [new Reading(), new Map([[[1], 2n]]), undefined, "x".repeat(100_000)];
    await sc.parallelize(rows, 5).saveAsObjectFile(`${root}/out/objects`);
    same(await sc.objectFile(`${root}/out/objects`).collect(), rows);
    await refuses(
      () => sc.objectFile(`${root}/text/lf`).count(),
      "FAILED_READ_FILE",
      /not written by saveAsObjectFile/,
    );
  },
};

export default programOf(cases);
