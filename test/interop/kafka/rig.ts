/** A case's way to the broker. The app's one argument says where everything is. */
import { setTimeout as sleep } from "node:timers/promises";
import { programOf } from "../../support/cases.ts";

let made = 0;

function rigOf(spark, { control, addresses, folder, ...rest }) {
  const kafka = async (...call) => {
    const { value, error } = await (await fetch(control, { method: "POST", body: JSON.stringify(call) })).json();
    if (error) throw new Error(`${call[0]}: ${error}`);
    return value;
  };
  const servers = { "kafka.bootstrap.servers": addresses.PLAINTEXT };
  return {
    ...{ spark, kafka, addresses, servers, ...rest },
    newFolder: () => `${folder}/${process.pid}-${made++}`,
    read: (options) =>
      spark.read
        .format("kafka")
        .options({ ...servers, ...options })
        .load(),
    readStream: (options) =>
      spark.readStream
        .format("kafka")
        .options({ ...servers, startingOffsets: "earliest", ...options })
        .load(),
    write: (df, options = {}) =>
      df.write
        .format("kafka")
        .options({ ...servers, ...options })
        .save(),
  };
}

export const kafkaProgram = (cases) => (spark, args) =>
  programOf(cases, () => rigOf(spark, JSON.parse(args[0])))(spark, args);

/** The texts of the numbers from `from` up to `to`. */
export const numbers = (from, to) => Array.from({ length: to - from }, (_, at) => String(from + at));

export const inOrder = (texts) => texts.toSorted((a, b) => a - b);

export const valuesOf = async (df) => (await df.selectExpr("CAST(value AS STRING) AS v").collect()).map(({ v }) => v);

export async function until(look) {
  for (const deadline = Date.now() + 90_000; !(await look()); await sleep(20))
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${look}`);
}
