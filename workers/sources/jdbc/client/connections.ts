/** Opens a connection to either kind of database, and translates its errors. */
import { codeOf, KindlingError, messageOf } from "../../../../shared/errors.ts";
import { REDACTED } from "../../../../shared/redaction/passwords.ts";
import { Unavailable } from "../../../engine/failures.ts";
import type { Address } from "./address.ts";
import type { Connection, Dialect } from "./database.ts";

/** The user lacks a privilege, so an approach that needs fewer privileges may still work. */
export class AccessDenied extends KindlingError {}

export const dialectOf = async ({ product }: Address): Promise<Dialect> =>
  product === "postgresql" ? (await import("./postgres.ts")).POSTGRES : (await import("./mysql.ts")).MYSQL;

const NETWORK = /^(E[A-Z]+|EAI_AGAIN)$/;

/** The library's own error is not kept as the cause, since it may hold the connection's settings. */
function translateError(error: unknown, { label, password }: Address, dialect: Dialect): Error {
  if (error instanceof KindlingError) return error;
  const said = password && password.length > 3 ? messageOf(error).replaceAll(password, REDACTED) : messageOf(error);
  const kind = dialect.kindOf(error);
  const message = `${label}: ${said.replace(/\.?$/, ".")}`;
  if (kind === "transient" || NETWORK.test(codeOf(error) ?? ""))
    return new Unavailable("FAILED_JDBC.CONNECTION", message);
  if (kind === "denied") return new AccessDenied("FAILED_JDBC", message);
  return new KindlingError(kind === "missing" ? "TABLE_OR_VIEW_NOT_FOUND" : "FAILED_JDBC", message);
}

/** Closing the connection undoes a transaction that `work` has left open. */
export async function withConnection<R>(
  address: Address,
  work: (connection: Connection, dialect: Dialect) => Promise<R>,
): Promise<R> {
  const dialect = await dialectOf(address);
  let connection: Connection | undefined;
  try {
    connection = await dialect.connect(address);
    return await work(connection, dialect);
  } catch (error) {
    throw translateError(error, address, dialect);
  } finally {
    await connection?.close().catch(() => {});
  }
}
