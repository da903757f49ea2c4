import "../support/environment.ts";
import { availableParallelism, cpus } from "node:os";
import { Sandbox } from "../support/sandbox.ts";

const NAMES = [
  "latency",
  "rdd",
  "io",
  "tpch",
  "s3",

  "functions",
  "everyday",
  "ways-in",

  "plans",
  "memory",
  "workflows",
  "scheduler",
  "chaos",
  "commits",
  "recovery",
  "dispatch",
  "idle",
  "status",
  "streaming",
  "ml",
];
const [name, ...args] = process.argv.slice(2);
if (!NAMES.includes(name)) {
  console.error(`Usage: npm run bench -- ${NAMES.join(" | ")}`);
  process.exit(2);
}

console.log(`${name}: ${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}`);
const sandbox = new Sandbox();
try {
  const { default: run } = await import(`./${name}.ts`);
  console.log(
    JSON.stringify(await run(sandbox, args), (_, value) =>
      typeof value === "number" ? Number(value.toFixed(4)) : value,
    ),
  );
} finally {
  await sandbox.close();
}
process.exit();
