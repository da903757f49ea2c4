import { parentPort } from "node:worker_threads";
import { stop } from "esbuild";
import { inBackground } from "../../shared/async.ts";
import { errorInfo } from "../../shared/errors.ts";
import { compile } from "../engine/compiler/compile.ts";
import type { CompileReply, CompileRequest } from "./compiler.ts";

// Starts esbuild's process before the first program needs it.
inBackground(compile({ code: "export default () => {};", cwd: "/" }));

parentPort?.on("message", async (request: CompileRequest | "stop") => {
  if (request === "stop") {
    await stop();
    process.exit();
  }
  const [id, source] = request;
  const outcome = await compile(source).then(
    (program) => ({ program }),
    async (error: unknown) => {
      const info = errorInfo(error);
      // esbuild's process may have been killed; after `stop`, the next build starts another.
      if (info.code === "INTERNAL_ERROR") await stop();
      return { error: info };
    },
  );
  parentPort?.postMessage([id, outcome] satisfies CompileReply);
});
