/**
 * Uploads that a task leaves open for the commit to complete, so that the commit copies no data. Listing a bucket's open
 * uploads needs a permission of its own, so each has a note in the staging folder, by which a cleanup finds it.
 */
import { inBackground, mapLimited } from "../../async.ts";
import { ignoring, KindlingError } from "../../errors.ts";
import { isWithin, parentOf } from "../location.ts";
import type { Body, Upload } from "../storage.ts";
import type { Connection } from "./connection.ts";
import { abortUpload, completeUpload, withUpload } from "./multipart.ts";
import { NewObject } from "./new-object.ts";
import { partsOf } from "./parts.ts";
import { readObject } from "./read.ts";
import { removeObjects } from "./remove.ts";
import { sendParts, writeObject } from "./write.ts";

const NOTE_ENDING = ".upload";
const ABORTS_AT_ONCE = 16;

export function stageUpload(connection: Connection, staged: string, location: string, body: Body): Promise<Upload> {
  const target = new NewObject(connection, location);
  const chunks = typeof body === "string" ? [Buffer.from(body)] : body instanceof Uint8Array ? [body] : body;
  return withUpload(target, { carriesBytes: true }, async (id) => {
    const noting = inBackground(writeObject(new NewObject(connection, staged + NOTE_ENDING), `${id}\n${location}`));
    const sent = await sendParts(target, id, partsOf(chunks)).finally(() => noting.catch(() => {}));
    await noting;
    return { location, id, writerId: target.writerId, ...sent };
  });
}

export async function completeStagedUpload(
  connection: Connection,
  staged: string,
  location: string,
  upload: Upload,
): Promise<void> {
  if (upload.location !== location)
    throw new KindlingError("INTERNAL_ERROR", `The upload to ${upload.location} cannot become ${location}.`);
  await completeUpload(new NewObject(connection, location, { writerId: upload.writerId }), upload.id, upload);
  await removeObjects(connection, [staged + NOTE_ENDING]);
}

/** `locations` are the objects in the staging folder. */
export async function abortStagedUploads(
  connection: Connection,
  staging: string,
  locations: readonly string[],
): Promise<void> {
  const notes = locations.filter((location) => location.endsWith(NOTE_ENDING));
  await mapLimited(notes, ABORTS_AT_ONCE, async (note) => {
    const text = await readObject(connection, note, {}).catch(ignoring("PATH_NOT_FOUND"));
    const [, id, location] = /^([^\n]+)\n(.+)$/s.exec(String(text ?? "")) ?? [];
    // A forged note must not lead a role with more rights to abort an upload elsewhere.
    if (id && location && isWithin(parentOf(staging) ?? staging, location))
      await abortUpload(new NewObject(connection, location), id);
  });
}
