// Loaded into each process that kept-memory.ts is to ask.
const { createServer } = require("node:net");
const { setFlagsFromString } = require("node:v8");
const { runInNewContext } = require("node:vm");

if (require("node:worker_threads").isMainThread) {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  createServer(async (socket) => {
    // Buffers and native objects are released a turn after their owners.
    for (let round = 0; round < 3; round++) await new Promise(setImmediate).then(() => collect());
    const { heapUsed, external } = process.memoryUsage();
    socket.end(String(heapUsed + external));
  })
    .listen(`${process.env.KEPT_MEMORY_FOLDER}/${process.pid}`)
    .unref();
}
