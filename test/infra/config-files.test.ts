// biome-ignore-all lint/suspicious/noTemplateCurlyInString: HOCON's substitutions look like JavaScript's.
import { describe, expect, test } from "vitest";
import { readQueueFile, readSpecFile } from "../../infra/config/config-files.ts";
import { readProperties } from "../../infra/config/properties.ts";
import { useSandbox } from "../support/platform.ts";

const sandbox = useSandbox();
const saved = (name, content) => `${sandbox.files({ [name]: content })}/${name}`;
const hocon = (text) => readSpecFile(saved("job.conf", text));

const SPEC = {
  name: "café",
  file: "s3://jobs/a.ts",
  args: ["007", "2026-12-01"],
  resources: { maxCores: 4, maxMemory: "4g" },
  conf: { "spark.a.b": "1.10" },
};
const TEXTS = {
  "job.yaml":
    "name: café # a comment\nfile: s3://jobs/a.ts\nargs: [007, 2026-12-01]\nqueue:\nresources:\n  maxCores: 4\n  maxMemory: 4g\nconf:\n  spark.a.b: 1.10\n",
  "job.json": JSON.stringify(SPEC, null, "\t"),
  "job.conf":
    'name = café // a comment\nfile: "s3://jobs/a.ts"\nargs = [007\n 2026-12-01,]\nresources { maxCores = 4 }\nresources.maxMemory = 4g\nconf.spark { a.b = 1.10 }\n',
};
const utf16 = (text) => Buffer.from(text, "utf16le");
const SAVINGS = {
  "UTF-8": (text) => text,
  "a BOM": (text) => `\ufeff${text}`,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "UTF-16LE": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "UTF-16BE": (text) => utf16(`\ufeff${text}`).swap16(),
};

describe.each(Object.entries(TEXTS))("%s", (name, text) => {
  test.each(Object.entries(SAVINGS))("saved with %s", async (_, save) => {
    expect(await readSpecFile(saved(name, save(text)))).toEqual(SPEC);
  });

  test("saved as Latin-1 is refused, with the line", async () => {
    await expect(readSpecFile(saved(name, Buffer.from(text, "latin1")))).rejects.toThrow(
      /job\.\w+:[12]: This is not UTF-8/,
    );
  });
});

test.each([
  ['file = a.ts\nconf.path = "/aa/bb/cc";', /job.conf:2: .*";"/],
  ["file = a.ts\n\nconf.path = /aa/bb;\n", /job.conf:3: .*";"/],
  ['file = a.ts\nargs = ["a"];', /job.conf:2: .*";"/],
  ["file = s3://jobs/a.ts", /job.conf:1: .*":".*in quotes/],
  ['file = "a.ts\nname = b', /job.conf:1: .*Close the quotes/],
  ['file = "C:\\jobs"', /job.conf:1: .*backslash/],
  ["file = a.ts\nresources {\n maxCores = 1\n", /job.conf:2: The "}"/],
  ["file = a.ts\nname =\nqueue = b", /job.conf:2: Expected a value/],
  ["file = a.ts\nname = ${nope}", /job.conf:2: Nothing sets \$\{nope\}/],
  ["file = ${name}\nname = ${file}", /job.conf:\d: Nothing sets/],
  [
    "file = a.ts\nconf { spark.speculation = true\nspark.speculation.quantile = 0.5 }",
    /job.conf:3: .*both a value and an object.*quotes/,
  ],
  ["file = a.ts\nnmae = b", /job.conf: Unknown field "nmae". Did you mean "name"/],
  ['include "job.conf"', /without end/],
  [`a0 = x\n${Array.from({ length: 60 }, (_, n) => `a${n + 1} = \${a${n}}\${a${n}}`).join("\n")}`, /too large/],
  [`args = ${"[".repeat(5000)}`, /nested/],
])("HOCON %# is an error that names its place", async (text, message) => {
  await expect(hocon(text)).rejects.toThrow(message);
});

test("HOCON substitutes, appends, merges and includes", async () => {
  process.env.KINDLING_TEST_DAY = "monday";
  const folder = sandbox.files({
    "base.conf": 'root = "s3://data"\nsmall { maxCores = 1, taskCores = 1 }\nargs = [first]',
    "job.conf": `{ include "base.conf"
      code = """a "quoted"; \\n"""
      args += \${root}/in/\${KINDLING_TEST_DAY}
      args = \${args} ["a;b", two words, \${?UNSET}]
      queue = kept
      queue = \${?UNSET}
      resources = \${small} { maxCores = 2 }
      conf { "spark.speculation" = true, "spark.speculation.quantile" = 0.5 } }`,
  });
  expect(await readSpecFile(`${folder}/job.conf`)).toEqual({
    code: 'a "quoted"; \\n',
    args: ["first", "s3://data/in/monday", "a;b", "two words"],
    queue: "kept",
    resources: { maxCores: 2, taskCores: 1 },
    conf: { "spark.speculation": "true", "spark.speculation.quantile": "0.5" },
  });
});

test.each([
  ["job.yaml", "file: a.ts\nfile: b.ts", /job.yaml:2: .*unique/],
  ["job.yaml", "file: a.ts\nargs: [a\nname: b", /job.yaml:3: /],
  ["job.yaml", "file: a.ts\n---\nfile: b.ts", /job.yaml:2: /],
  ["job.yaml", "args: &a [*a]", /job.yaml:1: /],
  ["job.yaml", "", /job.yaml: Expected fields/],
  ["job.json", '{\n"file": "a.ts"\n"name": "b"}', /job.json:3: /],
  ["job.json", '```json\n{"file": "a.ts"}\n```', /job.json:1: .*not valid JSON: "```json"/],
  ["job.yaml", "name:\u00a0a\nfile: a.ts", /job.yaml:1: .*name:<no-break space>a/],
])("a faulty %s names its place", async (name, text, message) => {
  await expect(readSpecFile(saved(name, text))).rejects.toThrow(message);
});

test("a queue file", async () => {
  const text = "queues:\n  etl: &big { weight: 2, maxMemory: 8g }\n  etl.daily: { <<: *big, weight: 3 }\n  adhoc:\n";
  expect(await readQueueFile(saved("q.yml", text))).toEqual({
    etl: { weight: 2, maxMemory: "8g" },
    "etl.daily": { weight: 3, maxMemory: "8g" },
    adhoc: {},
  });
  await expect(readQueueFile(saved("q.conf", "queues.etl.policy = lifo"))).rejects.toThrow(/q.conf: queues.etl.policy/);
});

test("a properties file", () => {
  const text =
    "\ufeff# comment\r\nspark.a   1 \r\n spark.b=x=y\r\n! other\r\nspark.c: one \\\r\n   two\r\nspark.d=\\u00e9\\\\\r\nspark.e";
  expect(readProperties(saved("spark-defaults.conf", text))).toEqual({
    "spark.a": "1",
    "spark.b": "x=y",
    "spark.c": "one two",
    "spark.d": "é\\",
    "spark.e": "",
  });
  expect(() => readProperties(saved("p", "a=1\nb=C:\\users"))).toThrow(/p:2: /);
});
