import { once } from "node:events";
import { rm } from "node:fs/promises";
import { connect, createServer } from "node:net";
import { ignoring, KindlingError } from "../../shared/errors.ts";

/** A listening socket is a lock that ends with its process, however that ends. Returns what releases it. */
export async function lock(socketPath: string, what: string): Promise<() => void> {
  const server = createServer((socket) => socket.destroy());
  const listen = (): Promise<unknown> => once(server.listen(socketPath), "listening").catch(ignoring("EADDRINUSE"));
  const isHeld = async (): Promise<boolean> =>
    Boolean(await once(connect(socketPath).resume(), "connect").catch(() => undefined));
  if (!(await listen()) && ((await isHeld()) || !(await rm(socketPath, { force: true }).then(listen)))) {
    throw new KindlingError(
      "DATA_DIR_IN_USE",
      `Another Kindling is serving from ${what}. Stop it, or give this one another --data-dir.`,
    );
  }
  return () => void server.close();
}
