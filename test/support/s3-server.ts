import { once } from "node:events";
import { createServer, request } from "node:http";
import { buildApp } from "fauxqs";

export type Fault = "503" | "500" | "stall" | "cut" | undefined;

/** An S3 server on loopback with one bucket, `data`, behind a proxy that counts requests and can spoil them. */
export async function startS3() {
  const app = buildApp({ logger: false });
  const inner = await app.listen({ host: "127.0.0.1", port: 0 });
  const sent: [string, number][] = [];
  const s3 = {
    endpoint: "",
    requests: [] as string[],
    faultFor: (_method: string, _path: string): Fault => undefined,
    /** In the bodies of the answers to the requests whose path has this in it. */
    sentBytes: (part: string): number =>
      sent.reduce((sum, [path, bytes]) => sum + (path.includes(part) ? bytes : 0), 0),
    close,
  };

  const proxy = createServer((incoming, reply) => {
    const { method = "", url = "", headers } = incoming;
    s3.requests.push(`${method} ${url}`);
    const fault = s3.faultFor(method, url);
    if (fault === "stall") return;
    if (fault === "503" || fault === "500") {
      const body = `<Error><Code>${fault === "503" ? "SlowDown" : "InternalError"}</Code><Message>Injected</Message></Error>`;
      incoming
        .resume()
        .on("end", () => reply.writeHead(Number(fault), { "content-type": "application/xml" }).end(body));
      return;
    }
    const forwarded = request(inner + url, { method, headers }, (answer) => {
      if (method === "GET") sent.push([url, Number(answer.headers["content-length"] ?? 0)]);
      reply.writeHead(answer.statusCode ?? 500, answer.headers);
      if (fault !== "cut") answer.pipe(reply);
      else
        answer
          .once("data", (chunk) => reply.write(chunk.subarray(0, chunk.length >> 1), () => reply.destroy()))
          .resume();
    });
    incoming.on("error", () => forwarded.destroy()).pipe(forwarded.on("error", () => reply.destroy()));
  });
  proxy.keepAliveTimeout = 60_000;
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  s3.endpoint = `http://127.0.0.1:${(proxy.address() as { port: number }).port}`;
  await fetch(`${inner}/data`, { method: "PUT" });

  async function close() {
    proxy.close().closeAllConnections();
    app.server.closeAllConnections();
    await app.close();
  }
  return s3;
}
