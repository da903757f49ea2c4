import { deepStrictEqual as equal, ok } from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import * as F from "kindling/functions";
import * as ml from "kindling/ml";
import { programOf, refuses } from "../../support/cases.ts";

const { dense, sparse } = ml.Vectors;
const io = { inputCol: "x", outputCol: "y" };
const frameOf = (spark, type, values) =>
  spark.createDataFrame(
    values.map((x) => [x]),
    `x ${type}`,
  );
const texts = async (frame, name = "y") => (await frame.collect()).map((row) => String(row[name]));

/** Its output for each value, which must be the same in DuckDB and, for a constant, in JavaScript. */
async function outputs(spark, stage, type, values, constants = []) {
  const found = (await stage.transform(frameOf(spark, type, values)).collect()).map(({ y }) => y);
  for (const [place, sql] of constants.entries())
    equal((await stage.transform(await spark.sql(`SELECT ${sql} AS x`)).first()).y, found[place]);
  return found.map((y) => (y instanceof ml.Vector ? String(y) : y));
}

export const CASES = {
  async "the assembler joins numbers and vectors, dense or sparse as Spark does"(spark) {
    const rows = spark.createDataFrame(
      [
        [1, dense(2, 3, 4), true, -0],
        [0, sparse(3, { 1: 5 }), false, 7],
        [1, sparse(3, { 0: 5, 2: 6 }), true, 7],
        [0, sparse(1000, { 999: 5 }), true, 0],
        [null, dense(1), true, 1],
        [1, dense(1), true, Number.NaN],
      ],
      "a int, v vector, b boolean, c double",
    );
    const assembled = (handleInvalid, inputCols = ["a", "v", "b", "c"], from = rows) =>
      texts(new ml.VectorAssembler({ inputCols, outputCol: "y", handleInvalid }).transform(from));
    const valid = [
      "[1.0,2.0,3.0,4.0,1.0,0.0]",
      "(6,[2,5],[5.0,7.0])",
      "[1.0,5.0,0.0,6.0,1.0,7.0]",
      "(1003,[1000,1001],[5.0,1.0])",
    ];
    equal(await assembled("skip"), valid);
    equal(await assembled("keep"), [...valid, "[NaN,1.0,1.0,1.0]", "[1.0,1.0,1.0,NaN]"]);
    equal((await assembled("skip", ["a", "b", "c", "a"])).slice(0, 2), ["[1.0,1.0,0.0,1.0]", "(4,[2],[7.0])"]);
    await refuses(() => assembled("error"), "NULL_IN_ML_INPUT", /`a` has a NULL.*handleInvalid/);
    await refuses(() => assembled("error", ["v", "b", "c"]), "NON_FINITE_ML_INPUT", /`c` has NaN.*handleInvalid/);
    await refuses(() => assembled("keep", ["x"], frameOf(spark, "vector", [null])), "NULL_IN_ML_INPUT", /`x`.*"skip"/);
    await refuses(
      () => assembled("error", ["x"], frameOf(spark, "string", ["a"])),
      "DATATYPE_MISMATCH",
      /StringIndexer/,
    );
    const names = Array.from({ length: 300 }, (_, place) => `c${place}`);
    const wide = spark.range(2).selectExpr(names.map((name, place) => `id * ${place} AS ${name}`));
    equal(await assembled("skip", names, wide), ["(300,[],[])", String(dense([...names.keys()]))]);
  },

  async "scalers and the normalizer take dense and sparse vectors of any width"(spark) {
    const vectors = [dense(1, 0, 5, 0), sparse(4, { 0: 3, 2: 5 }), dense(5, 6, 5, 0)];
    const fitted = async (stage, all = vectors) =>
      outputs(spark, await stage.fit(frameOf(spark, "vector", all)), "vector", all);
    equal((await fitted(new ml.StandardScaler(io)))[1], "(4,[0,2],[1.5,0.0])");
    equal((await fitted(new ml.StandardScaler({ ...io, withMean: true, withStd: false })))[1], "[0.0,-2.0,0.0,0.0]");
    equal(await fitted(new ml.MinMaxScaler(io)), ["[0.0,0.0,0.5,0.5]", "[0.5,0.0,0.5,0.5]", "[1.0,1.0,0.5,0.5]"]);
    const wide = [sparse(5000, { 7: 2 }), sparse(5000, { 7: 4 }), sparse(5000, { 7: 6 })];
    equal((await fitted(new ml.StandardScaler(io), wide))[2], "(5000,[7],[3.0])");
    await refuses(() => fitted(new ml.MinMaxScaler({ ...io, min: 1 })), "INVALID_ARGUMENT", /min to be less than max/);
    const normalized = (p, all = [dense(3, -4), sparse(3, { 1: 2 }), dense(0, 0)]) =>
      outputs(spark, new ml.Normalizer({ ...io, p }), "vector", all);
    equal(await normalized(2), ["[0.6,-0.8]", "(3,[1],[1.0])", "[0.0,0.0]"]);
    equal([(await normalized(Infinity))[0], (await normalized(3))[1]], ["[0.75,-1.0]", "(3,[1],[1.0])"]);
    await refuses(() => normalized(1, [dense(1, Number.NaN)]), "NON_FINITE_ML_INPUT", /`x` has NaN at index 1/);
  },

  async "labels are numbered in each order, and an unseen one is refused, dropped or kept"(spark) {
    const rows = frameOf(spark, "string", ["it's", "b", "c", "c", null]);
    const learn = (more, from = rows) => new ml.StringIndexer({ ...io, ...more }).fit(from);
    const model = await learn({});
    equal(
      [model.labels, (await learn({ stringOrderType: "alphabetDesc" })).labels],
      [
        ["c", "b", "it's"],
        ["it's", "c", "b"],
      ],
    );
    equal((await learn({}, frameOf(spark, "double", [1, Number.NaN]))).labels, ["1.0"]);
    const indexed = (mode, values = ["it's", "new", null]) =>
      outputs(spark, model.setHandleInvalid(mode), "string", values);
    equal([await indexed("keep"), await indexed("skip")], [[2, 3, 3], [2]]);
    await refuses(() => indexed("error"), "UNSEEN_LABEL", /`x` has the unseen label 'new'.*handleInvalid/);
    await refuses(() => indexed("error", [null]), "NULL_IN_ML_INPUT", /`x` has a NULL.*handleInvalid/);
    equal(await model.transform(spark.range(1)).columns(), ["id"]);
    const labels = ["$0", "$js"];
    equal(await outputs(spark, ml.StringIndexerModel.from_labels(labels, io), "string", ["$js"]), [1]);
    const named = (values) =>
      outputs(spark, new ml.IndexToString({ ...io, labels: model.labels }), "double", values, ["2D"]);
    equal(await named([2, null]), ["it's", null]);
    await refuses(() => named([3]), "UNSEEN_LABEL", /`x` has 3, and there are 3 labels/);
    await refuses(() => learn({ inputCols: ["x"] }), "INVALID_ARGUMENT", /either inputCol and outputCol/);
  },

  async "categories are encoded, and the encoder knows an indexer's even if no row has them"(spark) {
    const learn = (more, values = [0, 2]) =>
      new ml.OneHotEncoder({ ...io, ...more }).fit(frameOf(spark, "double", values));
    const model = await learn({});
    equal(await outputs(spark, model, "double", [1, 2, null], ["1", "2"]), ["(2,[1],[1.0])", "(2,[],[])", null]);
    await refuses(
      () => outputs(spark, model, "int", [3]),
      "UNSEEN_LABEL",
      /`x` has the unseen category 3.*handleInvalid/,
    );
    model.setParams({ handleInvalid: "keep", dropLast: false });
    equal(await outputs(spark, model, "int", [-1, 2], ["-1"]), ["(4,[3],[1.0])", "(4,[2],[1.0])"]);
    await refuses(() => learn({}, [1, 0.5]), "INVALID_LABEL", /`x`.* one is 0.5/);
    await refuses(() => learn({}, [1, null]), "NULL_IN_ML_INPUT", /`x`/);
    const indexer = ml.StringIndexerModel.from_labels(["a", "b"], { ...io, handleInvalid: "keep" });
    const indexed = indexer
      .transform(frameOf(spark, "string", ["a"]))
      .select(F.col("y").alias("z"), F.lit(4).alias("n"))
      .cache();
    equal(
      (await new ml.OneHotEncoder({ inputCols: ["z", "n"], outputCols: ["a", "b"] }).fit(indexed)).categorySizes,
      [3, 5],
    );
  },

  async "a bucket has its lower bound, and the last its upper too"(spark) {
    const buckets = (handleInvalid, values = [0, 1, Infinity, 0.5, Number.NaN, null]) =>
      outputs(spark, new ml.Bucketizer({ ...io, splits: [0, 1, Infinity], handleInvalid }), "double", values, [
        "0",
        "1",
        "double('inf')",
      ]);
    equal(
      [await buckets("keep"), await buckets("skip")],
      [
        [0, 1, 1, 0, 2, null],
        [0, 1, 1, 0],
      ],
    );
    await refuses(() => buckets("error"), "NON_FINITE_ML_INPUT", /`x` has NaN.*handleInvalid/);
    await refuses(() => buckets("keep", [-1]), "VALUE_OUT_OF_SPLITS", /`x` has -1.*-Infinity/);
    await refuses(() => new ml.Bucketizer({ splits: [0, 1, 1] }), "INVALID_ARGUMENT", /each greater/);
  },

  async "text is cut as Java cuts it, and loses its stop words"(spark) {
    const cut = (stage, values = [" A  b\vc", "a, b! ", "", " ", "Éa é"]) =>
      outputs(spark, stage, "string", values, ["' A  b\vc'"]);
    equal(await cut(new ml.Tokenizer(io)), [["", "a", "", "b", "c"], ["a,", "b!"], [""], [], ["éa", "é"]]);
    equal(await cut(new ml.RegexTokenizer({ ...io, pattern: "\\W+", toLowercase: false })), [
      ["A", "b", "c"],
      ["a", "b"],
      [],
      [],
      ["a"],
    ]);
    equal((await cut(new ml.RegexTokenizer({ ...io, pattern: "\\p{L}+", gaps: false, minTokenLength: 2 })))[4], ["éa"]);
    await refuses(() => cut(new ml.Tokenizer(io), [null]), "NULL_IN_ML_INPUT", /`x`/);
    const kept = (more) =>
      outputs(spark, new ml.StopWordsRemover({ ...io, ...more }), "array<string>", [["I", "won't", null, "go"]]);
    equal([await kept({}), await kept({ locale: "tr_TR" })], [[[null, "go"]], [["I", null, "go"]]]);
    await refuses(
      () => ml.StopWordsRemover.loadDefaultStopWords("german"),
      "UNSUPPORTED_FEATURE",
      /'german'.*stopWords/,
    );
  },

  async "terms are hashed, counted and weighed"(spark) {
    const documents = [
      ["a", "b", "c"],
      ["a", "b", "b", "c", "a"],
      ["d", "a"],
    ];
    equal(await outputs(spark, new ml.HashingTF({ ...io, numFeatures: 10 }), "array<string>", [documents[1]]), [
      "(10,[5,7,8],[2.0,2.0,1.0])",
    ]);
    const learn = (more, all = documents) =>
      new ml.CountVectorizer({ ...io, ...more }).fit(frameOf(spark, "array<string>", all));
    equal((await learn({ minDF: 2, maxDF: 0.9 })).vocabulary, ["b", "c"]);
    const counter = await learn({ vocabSize: 3, minTF: 0.3 });
    const counted = counter.transform(frameOf(spark, "array<string>", documents));
    equal(await texts(counted), ["(3,[0,1,2],[1.0,1.0,1.0])", "(3,[0,1],[2.0,2.0])", "(3,[0],[1.0])"]);
    await refuses(() => learn({}, [null]), "NULL_IN_ML_INPUT", /`x`/);
    const weigher = await new ml.IDF({ inputCol: "y", outputCol: "z", minDocFreq: 2 }).fit(counted);
    equal([weigher.docFreq, weigher.numDocs], [[3, 2, 0], 3]);
    equal((await weigher.transform(counted).collect())[1].z, sparse(3, [0, 1], [0, 2 * Math.log(4 / 3)]));
  },

  async "libsvm is read and written, and a bad line is named"(spark, [folder]) {
    let files = 0;
    const read = (text, options = {}, path = `${folder}/${files++}.txt`) => {
      writeFileSync(path, text);
      return spark.read.format("libsvm").load(path, options);
    };
    const text = "\ufeff# é 9:1\r\n+1 1:.5 2:0\t3:-2e1 # 8:1\r\n\r\n-1\r\n";
    const points = [
      { label: 1, features: sparse(3, { 0: 0.5, 2: -20 }) },
      { label: -1, features: sparse(3, {}) },
    ];
    await read(text).write.format("libsvm").save(`${folder}/written`);
    equal(await spark.read.format("libsvm").load(`${folder}/written`).collect(), points);
    const packed = read(gzipSync(text), { numFeatures: 4, vectorType: "dense" }, `${folder}/packed.gz`);
    equal((await packed.first()).features, dense(0.5, 0, -20, 0));
    for (const [line, problem] of [
      ["yes 1:1", "the label 'yes'"],
      ["1 1:0,5", "'1:0,5' is not an index and a number"],
      ["1 0:1", "it has the index 0"],
      ["1 2:1 2:1", "the index 2 follows 2"],
      ["1 4:1", "the index 4 is more than numFeatures"],
    ])
      await refuses(
        () => read(`${text}${line}`, { numFeatures: 3 }).count(),
        "MALFORMED_RECORD_IN_PARSING",
        new RegExp(`\\d.txt, line 5: ${problem}`),
      );
    await refuses(
      () => spark.range(1).write.format("libsvm").save(`${folder}/no`),
      "UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE",
      /two columns/,
    );
  },

  async "randomSplit gives each row to one part, however the rows lie, and parts equal rows too"(spark) {
    const rowsOf = (ids) =>
      ids
        .selectExpr("id % 1000 AS n", "map(1, id % 2) AS m", "array(id % 2) AS a")
        .withColumn("v", ml.array_to_vector("a"));
    const numbers = async (part) => (await part.select("n").collect()).map(({ n }) => n).sort((a, b) => a - b);
    const [most, none] = rowsOf(spark.range(2000)).randomSplit([3, 0, 1], 7);
    const [, , rest] = rowsOf(spark.range(1999, -1, -1).repartition(3)).randomSplit([3, 0, 1], { seed: 7 });
    const [first, last] = [await numbers(most), await numbers(rest)];
    equal(
      [...first, ...last].sort((a, b) => a - b),
      Array.from({ length: 2000 }, (_, at) => at >> 1),
    );
    equal([await none.count(), await most.count(), await most.columns()], [0, first.length, ["n", "m", "a", "v"]]);
    const sameCount = (seed) => spark.range(2000).selectExpr("1").randomSplit([3, 1], seed)[0].count();
    const counts = [first.length, await sameCount(0), await sameCount(1)];
    ok(counts.every((count) => Math.abs(count - 1500) < 80) && counts[1] !== counts[2], String(counts));
  },
};

export default programOf(CASES, (spark) => spark);
