/** Before a driver starts, the writes of the app's earlier drivers are ended. One that committed keeps it from starting. */
import type { AppWrites, Receipt } from "../../shared/commit/app-writes.ts";
import { codeOf, type ErrorInfo, KindlingError, messageOf } from "../../shared/errors.ts";
import type { StartDriver } from "../../shared/protocol/messages.ts";
import { plural } from "../../shared/units.ts";

const MOST_LISTED = 50;
/** Redis has lost the earlier run, as it does when it is restored from a backup. */
const FORGOTTEN: ErrorInfo = { code: "WORKER_LOST", message: "An earlier driver of the app was lost." };

function listOf(receipts: readonly Receipt[]): string {
  const lines = receipts.map(({ description, isCertain }) => `- ${description}${isCertain ? "" : ", not confirmed"}`);
  const earlier = lines.length - MOST_LISTED;
  return [...(earlier > 0 ? [`- ${plural(earlier, "earlier write")}`] : []), ...lines.slice(-MOST_LISTED)].join("\n");
}

/** The error that the app fails with, or none if its program may run from the beginning. */
export async function obstacleToStart(order: StartDriver, writes: AppWrites): Promise<ErrorInfo | undefined> {
  const { grantId, restart } = order;
  const cause = restart?.cause ?? FORGOTTEN;
  const saying = (more: string): ErrorInfo => ({ ...cause, message: `${cause.message}\n${more}` });
  let receipts: Receipt[];
  try {
    receipts = await writes.recover(grantId, { mayHaveLiveDriver: restart !== undefined });
  } catch (error) {
    if (!(error instanceof KindlingError) || codeOf(error) === "STORAGE_UNAVAILABLE") throw error;
    return saying(
      `The app does not start again, since it cannot be told which writes it committed. ${messageOf(error)}`,
    );
  }
  // Most programs that stream begin by making their tables if those are missing.
  const isHarmless = ({ isIdempotent }: Receipt): boolean => restart?.isStreaming === true && isIdempotent === true;
  if (restart?.isFinal && receipts.length === 0) return saying("The app had committed no write.");
  if (restart?.isFinal) return saying(`The app had committed these writes, which stay:\n${listOf(receipts)}`);
  if (receipts.every(isHarmless)) return undefined;
  return saying(`The app does not start again, since it would repeat these committed writes:\n${listOf(receipts)}`);
}
