import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** A server that notes each request, and answers with these statuses in turn and then with 200. */
export async function startReceiver(...statuses: number[]) {
  const calls = [];
  const server = createServer(async (request, reply) => {
    calls.push({ path: request.url, headers: request.headers, body: await text(request) });
    reply.writeHead(statuses.shift() ?? 200, { location: "/elsewhere" }).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const host = `127.0.0.1:${server.address().port}`;
  return { calls, host, url: `http://${host}/hook` };
}
