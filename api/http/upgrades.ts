/** A request for a WebSocket takes the way of any other, through the gate to its route, which alone may accept it. */
import { type IncomingMessage, type Server, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { HttpBindings } from "@hono/node-server";
import type { Context } from "hono";
import type { WebSocket, WebSocketServer } from "ws";
import { once } from "../../shared/async.ts";
import { FEED_PROTOCOL } from "../../shared/protocol/feed-socket.ts";
import { KIB } from "../../shared/units.ts";

/** The bytes that came after each request's head. */
const heads = new WeakMap<IncomingMessage, Buffer>();

const sockets = once(async (): Promise<WebSocketServer> => {
  const { WebSocketServer } = await import("ws");
  // Followers have nothing to say. The protocol that holds a token is never the one that is echoed.
  const handleProtocols = (offered: Set<string>): string | false => offered.has(FEED_PROTOCOL) && FEED_PROTOCOL;
  return new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: KIB, handleProtocols });
});

/** Returns the way to end their connections, which the server no longer counts among its own. */
export function routeUpgrades(server: Server): () => void {
  const open = new Set<Socket>();
  // Java's client offers HTTP/2 in the same way with every request, and those must stay as they are.
  Object.assign(server, {
    shouldUpgradeCallback: ({ method, headers }: IncomingMessage) =>
      method === "GET" && headers.upgrade?.toLowerCase() === "websocket",
  });
  server.on("upgrade", (request: IncomingMessage, socket: Socket, head: Buffer) => {
    open.add(socket.on("error", () => socket.destroy()).once("close", () => open.delete(socket)));
    if (request.headers.upgrade?.toLowerCase() === "websocket") heads.set(request, head);
    const reply = new ServerResponse(request).once("finish", () => socket.destroySoon());
    reply.shouldKeepAlive = false;
    reply.assignSocket(socket);
    server.emit("request", request, reply);
  });
  return () => {
    for (const socket of open) socket.destroy();
  };
}

/** Whether the request was for a WebSocket. If so it has been answered, and unless it was malformed `use` is called. */
export async function acceptSocket(c: Context, use: (socket: WebSocket) => void): Promise<boolean> {
  const request = (c.env as HttpBindings | undefined)?.incoming;
  const head = request && heads.get(request);
  if (request && head) (await sockets()).handleUpgrade(request, request.socket, head, use);
  return head !== undefined;
}
