/**
 * Spark's API has two methods that lead from a lower library to a higher one. RDDs cannot import SQL, nor SQL streams,
 * so the session, which knows all three, adds the methods to their classes.
 */

import { RDD } from "../rdd/rdd.ts";
import { DataFrame } from "../sql/api/data-frame.ts";
import { DataStreamWriter } from "../streaming/structured/api/writer.ts";
import { activeSession } from "./spark-session.ts";

declare module "../rdd/rdd.ts" {
  interface RDD<T> {
    /** Makes a DataFrame of the RDD's elements, as `spark.createDataFrame` does. */
    toDF(this: RDD<T>, schema?: string | readonly string[]): DataFrame;
  }
}

declare module "../sql/api/data-frame.ts" {
  interface DataFrame<R> {
    /** Starts a query over a DataFrame that comes from `readStream`. */
    readonly writeStream: DataStreamWriter<R>;
  }
}

Object.defineProperty(RDD.prototype, "toDF", {
  configurable: true,
  writable: true,
  value(this: RDD<unknown>, schema?: string | readonly string[]): DataFrame {
    return activeSession().createDataFrame(this, schema);
  },
});

Object.defineProperty(DataFrame.prototype, "writeStream", {
  configurable: true,
  get(this: DataFrame): DataStreamWriter {
    return new DataStreamWriter(this).format(this.state.defaultFormat);
  },
});
