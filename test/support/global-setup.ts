import "./environment.ts";
import { Sandbox } from "./sandbox.ts";

/** One platform for all the tests that do it no harm. */
export default async function ({ provide }) {
  const sandbox = new Sandbox();
  const { url } = await sandbox.serve(["--cores", "2", "--memory", "8g"], { KINDLING_WORKER_TIMEOUT: "60s" });
  provide("url", url);
  provide("storageRoot", sandbox.path("data/storage"));
  return () => sandbox.close();
}
