import { join } from "node:path";
import { installPython } from "./python.ts";
import type { Process, Sandbox } from "./sandbox.ts";

export const SPARK_VERSION = "4.3.0";

/** Apache Spark from PyPI, installed once into the user's cache. It needs Python 3 and a JDK of version 17 or 21. */
export async function installSpark(sandbox: Sandbox) {
  const { bin, packages } = await installPython(sandbox, `pyspark-${SPARK_VERSION}`, [
    `pyspark==${SPARK_VERSION}`,
    "scikit-learn",
    "networkx",
  ]);
  const home = join(packages, "pyspark");
  const env = {
    SPARK_HOME: home,
    PYSPARK_PYTHON: join(bin, "python"),
    SPARK_LOCAL_IP: "127.0.0.1",
    SPARK_LOCAL_DIRS: sandbox.files(),
  };
  const settings = [
    "spark.ui.enabled=false",
    "spark.driver.host=127.0.0.1",
    "spark.driver.bindAddress=127.0.0.1",
    "spark.log.level=ERROR",
  ];
  return {
    /** It has scikit-learn and networkx too. */
    python: env.PYSPARK_PYTHON,
    submit: (args: string[]): Process =>
      sandbox.spawn(
        join(home, "bin/spark-submit"),
        ["--master", "local[2]", ...settings.flatMap((setting) => ["--conf", setting]), ...args],
        { env },
      ),
    /** Returns the arguments with which `submit` runs the class. */
    async compile(source: string, className: string): Promise<string[]> {
      const classes = sandbox.files();
      await sandbox.spawn("javac", ["-proc:none", "-cp", join(home, "jars/*"), "-d", classes, source]).output();
      await sandbox.spawn("jar", ["cf", `${classes}.jar`, "-C", classes, "."]).output();
      return ["--class", className, `${classes}.jar`];
    },
  };
}

/** What a program printed as its last line. */
export const lastJson = (output: string) => JSON.parse(output.trim().split("\n").at(-1) ?? "");
