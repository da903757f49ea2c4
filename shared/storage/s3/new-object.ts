import type { PutObjectRequest } from "@aws-sdk/client-s3";
import { randomId } from "../../protocol/ids.ts";
import { assertLength } from "../name-limits.ts";
import { pathAlreadyExists } from "../storage.ts";
import type { Address, Connection } from "./connection.ts";
import { newObjectEncryption } from "./encryption.ts";
import { BadReply } from "./errors.ts";
import { headObject } from "./read.ts";

const WRITER = "kindling-writer";

/**
 * One write of one object. A request whose reply was lost may have been applied, and its retry then fails as if
 * someone else had been there first. The writer's id in the object's metadata tells the two apart.
 */
export class NewObject {
  readonly connection: Connection;
  readonly location: string;
  readonly address: Address;
  readonly IfNoneMatch: "*" | undefined;
  readonly writerId: string;

  constructor(connection: Connection, location: string, { ifAbsent = false, writerId = randomId(20) } = {}) {
    assertLength(location);
    this.connection = connection;
    this.location = location;
    this.writerId = writerId;
    this.address = connection.addressOf(location);
    this.IfNoneMatch = ifAbsent ? "*" : undefined;
  }

  /** For the request that begins the object. */
  get fields(): Address & Pick<PutObjectRequest, "Metadata"> {
    return {
      ...this.address,
      ...newObjectEncryption(this.connection.settings),
      Metadata: { [WRITER]: this.writerId },
    };
  }

  /** Who wrote the object that is there now. */
  async writer(): Promise<"us" | "another" | "nobody"> {
    const head = await headObject(this.connection, this.location);
    if (!head) return "nobody";
    return head.metadata[WRITER] === this.writerId ? "us" : "another";
  }

  /** After a 412, returns only if the object in the way is this one. */
  async resolveConflict(): Promise<void> {
    const writer = await this.writer();
    if (writer === "another") throw pathAlreadyExists(this.location);
    if (writer === "nobody") throw new BadReply("a conditional write was refused for an object that is not there");
  }
}
