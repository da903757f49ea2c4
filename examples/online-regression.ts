// On its own:                 kindling run examples/online-regression.ts
// With a server of your own:  kindling run examples/online-regression.ts -- 1s 9999
// Each line that the server sends is a label and 100 features, with commas between.
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import type { SparkSession } from "kindling";
import { LabeledPoint, StreamingLinearRegressionWithSGD, Vectors } from "kindling/ml";
import { StreamingContext } from "kindling/streaming";

const [FEATURES, BATCHES] = [100, 10];

const gaussian = (): number => Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());

/** Sends 100 points every 250 ms, whose labels follow hidden weights. Returns its port. */
async function servePoints(): Promise<number> {
  const weights = Array.from({ length: FEATURES }, gaussian);
  const line = (): string => {
    const features = weights.map(gaussian);
    return `${Vectors.dense(features).dot(weights) + 0.1 * gaussian()},${features}\n`;
  };
  const server = createServer((socket) => {
    const timer = setInterval(() => socket.write(Array.from({ length: 100 }, line).join("")), 250);
    socket.on("close", () => clearInterval(timer)).on("error", () => socket.destroy());
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return (server.address() as AddressInfo).port;
}

/** Tests the model on each batch, and then trains it on that batch. Returns the first ten batches' RMSE. */
export default async function (spark: SparkSession, [interval = "1s", port]: string[]): Promise<number[]> {
  const ssc = new StreamingContext(spark.sparkContext, interval);
  const points = ssc.socketTextStream("127.0.0.1", port ? Number(port) : await servePoints()).map((line) => {
    const [label = Number.NaN, ...features] = line.split(",").map(Number);
    return new LabeledPoint(label, features);
  });
  // A longer step would learn faster, but diverge on a batch of a few points.
  const learner = new StreamingLinearRegressionWithSGD({ stepSize: 0.02 });
  learner.setInitialWeights(Vectors.zeros(FEATURES));

  const errors: number[] = [];
  const enough = Promise.withResolvers<void>();
  learner.predictOnValues(points.map(({ label, features }) => [label, features])).foreachRDD(async (pairs) => {
    const squares = await pairs.map(([label, prediction]) => (label - prediction) ** 2).stats();
    if (squares.count() === 0 || errors.length === BATCHES) return;
    console.log(`MSE ${squares.mean().toFixed(4)}, RMSE ${Math.sqrt(squares.mean()).toFixed(4)}`);
    if (errors.push(Math.sqrt(squares.mean())) === BATCHES) enough.resolve();
  });
  learner.trainOn(points);

  await ssc.start();
  await Promise.race([enough.promise, ssc.awaitTermination()]);
  await ssc.stop();
  return errors;
}
