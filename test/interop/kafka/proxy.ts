/** Stands before a broker, to make it look older or leaderless, or to lose its answers. */
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";

const KEYS = {
  Produce: 0,
  Fetch: 1,
  ListOffsets: 2,
  Metadata: 3,
  OffsetFetch: 9,
  FindCoordinator: 10,
  ApiVersions: 18,
  InitProducerId: 22,
};
const nameOf = (key) => Object.keys(KEYS).find((name) => KEYS[name] === key);

async function* framesOf(socket: Socket): AsyncGenerator<Buffer> {
  let rest = Buffer.of();
  for await (const chunk of socket) {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= 4 && rest.length >= 4 + rest.readInt32BE()) {
      const length = 4 + rest.readInt32BE();
      yield rest.subarray(0, length);
      rest = rest.subarray(length);
    }
  }
}

function replace(frame: Buffer, hex: string, otherHex: string): void {
  for (let at = frame.indexOf(hex, 0, "hex"); at >= 0; at = frame.indexOf(hex, at + 1, "hex"))
    frame.write(otherHex, at, "hex");
}

const addressHex = (port) => Buffer.from("127.0.0.1").toString("hex") + port.toString(16).padStart(8, "0");
/** In Metadata from version 9: a topic's only partition, without an error, and then comes its leader. */
const ONLY_PARTITION = "0002000000000000";

/** `versions` has the least and the greatest version of some requests. Others of them end the connection. */
export async function startKafkaProxy(brokerAddress: string, versions: Record<string, [number, number]> = {}) {
  const brokerPort = Number(brokerAddress.split(":")[1]);
  const counts: Record<string, number> = {};
  const faults = { electionEnd: 0, outageEnd: 0, outageMs: 0, lostAnswers: 0 };

  function changeAnswer(name, frame: Buffer): void {
    if (name === "Metadata" || name === "FindCoordinator") replace(frame, addressHex(brokerPort), addressHex(port));
    if (name === "Metadata" && Date.now() < faults.electionEnd)
      replace(frame, `${ONLY_PARTITION}00000001`, `${ONLY_PARTITION}ffffffff`);
    for (let at = 14; name === "ApiVersions" && at < frame.length - 4; at += 6)
      for (const [place, version] of (versions[nameOf(frame.readInt16BE(at))] ?? []).entries())
        frame.writeInt16BE(version, at + 2 + 2 * place);
  }

  const server = createServer({ noDelay: true }, async (client) => {
    const broker = connect({ port: brokerPort, host: "127.0.0.1", noDelay: true }).on("error", () => client.destroy());
    const answers = framesOf(broker);
    const serve = async (request: Buffer): Promise<boolean> => {
      const [name, version] = [nameOf(request.readInt16BE(4)), request.readInt16BE(6)];
      const [least, most] = versions[name] ?? [0, Infinity];
      const needsLeader = ["Produce", "Fetch", "ListOffsets"].includes(name);
      if (
        version < least ||
        version > most ||
        Date.now() < Math.max(faults.outageEnd, needsLeader ? faults.electionEnd : 0)
      )
        return false;
      counts[name] = (counts[name] ?? 0) + 1;
      broker.write(request);
      const { value: answer } = await answers.next();
      if (name === "Produce" && faults.lostAnswers-- > 0) {
        faults.outageEnd = Date.now() + faults.outageMs;
        return false;
      }
      changeAnswer(name, answer);
      client.write(answer);
      return true;
    };
    try {
      for await (const request of framesOf(client)) if (!(await serve(request))) break;
    } catch {
      // One side has closed its connection.
    }
    broker.destroy();
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  const { port } = server.address();
  return {
    address: `127.0.0.1:${port}`,
    countOf: (name) => counts[name] ?? 0,
    /** Topics of one partition have no leader for so long. */
    elect: (ms) => void Object.assign(faults, { electionEnd: Date.now() + ms }),
    /** The next batches reach the broker, and their answers do not come back. After each, nothing does for `outageMs`. */
    loseAnswers: (lostAnswers, outageMs = 0) => void Object.assign(faults, { lostAnswers, outageMs }),
  };
}
