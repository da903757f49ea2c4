import type { ConnectionOptions } from "node:tls";
import { storage } from "../../../../shared/storage/any-storage.ts";
import { toLocation } from "../../../../shared/storage/location.ts";
import { secretNamed } from "../../../engine/admission.ts";
import { fail, unsupported } from "../../errors.ts";
import type { Options } from "../../functions/formats/text-options.ts";
import { invalidOption } from "../options.ts";

export interface Address {
  readonly product: "postgresql" | "mysql";
  /** For messages and plans: it has no user and no password. */
  readonly label: string;
  readonly host: string;
  readonly port: number;
  readonly database: string | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly schema: string | undefined;
  /** What to try, in order: TLS with these settings, or none. */
  readonly encryptions: () => Promise<readonly (ConnectionOptions | undefined)[]>;
}

const URL_FORM =
  /^jdbc:(\w+):\/\/(?:([^:/@]*)(?::([^/]*))?@)?(\[[^\]]+\]|[^:/?,]+)(?::(\d+))?(?:\/([^?]*))?(?:\?(.*))?$/s;

export function decoded(text: string | undefined): string | undefined {
  try {
    return text && decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Puts in each `${secret:NAME}`. A secret that is only a part of a URL is escaped to stay that part. */
function revealed(options: Options, name: string): string | undefined {
  return options
    .get(name)
    ?.replace(/\$\{secret:(\w+)\}/g, (_, secret: string, at: number) =>
      name === "url" && at > 0 ? encodeURIComponent(secretNamed(secret)) : secretNamed(secret),
    );
}

/** The modes of PostgreSQL's driver, MySQL's and MariaDB's. */
async function encryptionsFor(mode: string, authority: string | undefined): ReturnType<Address["encryptions"]> {
  const unchecked = { rejectUnauthorized: false };
  const checked = { rejectUnauthorized: true, ca: authority && (await storage.read(toLocation(authority))) };
  if (/^(disabled?|false)$/.test(mode)) return [undefined];
  if (/^(allow|prefer|preferred)$/.test(mode)) return [unchecked, undefined];
  if (/^(required?|trust)$/.test(mode)) return [unchecked];
  if (/^verify[-_]ca$/.test(mode)) return [{ ...checked, checkServerIdentity: () => undefined }];
  if (/^(verify[-_](full|identity)|true)$/.test(mode)) return [checked];
  return invalidOption("sslmode", "disable, prefer, require, verify-ca or verify-full", mode);
}

/** An option wins over the URL's parameter of that name. Parameters that only tune a Java driver are ignored. */
export function addressOf(options: Options): Address {
  const url = revealed(options, "url") ?? fail("INVALID_OPTIONS", "The format jdbc needs the option url.");
  const [, product = /^jdbc:(\w+):/.exec(url)?.[1], user, password, host, port, database, query] =
    URL_FORM.exec(url) ?? [];
  if (product && !/^(postgresql|mysql|mariadb)$/.test(product))
    unsupported(`the database ${product}. It has postgresql, mysql and mariadb`);
  // The URL is not shown, since what is wrong with it may hide where its password is.
  if (!host)
    fail(
      "FAILED_JDBC.INVALID_URL",
      "The option url must look like jdbc:postgresql://host:5432/database, with one host.",
    );
  const parameters = new Map([...new URLSearchParams(query)].map(([key, value]) => [key.toLowerCase(), value]));
  const setting = (name: string): string | undefined => revealed(options, name) ?? parameters.get(name);
  const mode = setting("sslmode") ?? setting("ssl") ?? setting("usessl")?.replace(/^true$/i, "require") ?? "prefer";
  const isPostgres = product === "postgresql";
  const number = Number(port ?? (isPostgres ? 5432 : 3306));
  return {
    product: isPostgres ? "postgresql" : "mysql",
    label: `${product}://${host}:${number}/${database ?? ""}`,
    host: host.replace(/^\[|\]$/g, ""),
    port: number,
    database: decoded(database) || undefined,
    user: setting("user") ?? decoded(user),
    password: setting("password") ?? decoded(password),
    schema: setting("currentschema"),
    encryptions: () => encryptionsFor(mode.toLowerCase(), setting("sslrootcert")),
  };
}

/** Goes on to the next way only if the server has no TLS. */
export async function connectWith<C>(
  address: Address,
  open: (tls: ConnectionOptions | undefined) => Promise<C>,
): Promise<C> {
  const [first, ...others] = await address.encryptions();
  return open(first).catch((error: Error) =>
    others.length > 0 && /does not support (SSL|secure)/i.test(error.message) ? open(others[0]) : Promise.reject(error),
  );
}
