import { didYouMean } from "../../../../shared/suggest.ts";
import { secretNamed } from "../../../engine/admission.ts";
import { excerpt, fail, unsupported } from "../../../sql/common/errors.ts";
import type { Options } from "../../../sql/common/options.ts";
import { PARAMETERS } from "./driver-parameters.ts";
import { PARAMETER_NAMES } from "./options.ts";

export interface Address {
  readonly product: "postgresql" | "mysql";
  /** Names the database in messages and plans, so it has no user and no password. */
  readonly label: string;
  readonly host: string;
  readonly port: number;
  readonly database: string | undefined;
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** MariaDB's driver reads some parameters differently from MySQL's. */
  readonly isMariaDbUrl: boolean;
  /** The driver's parameters, from the URL and from the options. */
  readonly parameters: Options;
  readonly initStatement: string | undefined;
}

const URL_FORM =
  /^jdbc:(\w+):\/\/(?:([^:/@]*)(?::([^/]*))?@)?(\[[^\]]+\]|[^:/?,]+)(?::(\d+))?(?:\/([^?]*))?(?:\?(.*))?$/s;

export function decodeUrlPart(text: string | undefined): string | undefined {
  try {
    return text && decodeURIComponent(text);
  } catch {
    return text;
  }
}

/**
 * Returns an option's value with each `${secret:NAME}` replaced. A secret that is only a part of a URL is escaped, so
 * that it stays within that part.
 */
function resolveSecrets(options: Options, name: string): string | undefined {
  return options
    .get(name)
    ?.replace(/\$\{secret:(\w+)\}/g, (_, secret: string, at: number) =>
      name === "url" && at > 0 ? encodeURIComponent(secretNamed(secret)) : secretNamed(secret),
    );
}

function checkParameter(product: Address["product"], key: string, value: string): void {
  const table = PARAMETERS[product];
  const names = Object.keys(table);
  const name = names.find((one) => one.toLowerCase() === key.toLowerCase());
  if (name === undefined) {
    const hint = /path|schema/i.test(key) && "currentSchema" in table ? " Use currentSchema." : didYouMean(key, names);
    fail("INVALID_OPTIONS", `Kindling does not support the parameter ${excerpt(key)} for ${product}.${hint}`);
  }
  if (!table[name]?.test(value))
    fail("INVALID_OPTIONS", `Kindling does not support ${excerpt(value)} as the parameter ${name}.`);
}

/** The drivers differ on whether the URL or an option wins, so only a login may be given both ways. */
function parametersOf(product: Address["product"], query: string, options: Options): Options {
  if (/(^|&)password=[^&]*&[^=&]+(&|$)/i.test(query) && !/(^|&)password=[^&]*&ssl(&|$)/i.test(query))
    fail(
      "FAILED_JDBC.INVALID_URL",
      "What follows the password in the URL has no value. In a password, write & as %26.",
    );
  const fromOptions = [...options.keys()]
    .filter((name) => PARAMETER_NAMES.has(name))
    .map((name) => [name, resolveSecrets(options, name) ?? ""] as const);
  const parameters = new Map<string, string>();
  for (const [key, value] of [...new URLSearchParams(query), ...fromOptions]) {
    checkParameter(product, key, value);
    const name = key.toLowerCase();
    if (name !== "user" && name !== "password" && (parameters.get(name) ?? value) !== value)
      fail("INVALID_OPTIONS", `The parameter ${key} is given twice, with different values.`);
    parameters.set(name, value);
  }
  return parameters;
}

export function addressOf(options: Options): Address {
  const url = resolveSecrets(options, "url") ?? fail("INVALID_OPTIONS", "The format jdbc needs the option url.");
  const [, scheme = /^jdbc:(\w+):/.exec(url)?.[1], user, password, host, port, database, query = ""] =
    URL_FORM.exec(url) ?? [];
  if (scheme && !/^(postgresql|mysql|mariadb)$/.test(scheme))
    unsupported(`the database ${scheme}. It has postgresql, mysql and mariadb`);
  // The URL is not shown, since what is wrong with it may hide where its password is.
  if (!host)
    fail(
      "FAILED_JDBC.INVALID_URL",
      "The option url must look like jdbc:postgresql://host:5432/database, with one host.",
    );
  const isPostgres = scheme === "postgresql";
  const product = isPostgres ? "postgresql" : "mysql";
  const parameters = parametersOf(product, query, options);
  const number = Number(port ?? (isPostgres ? 5432 : 3306));
  return {
    product,
    label: `${scheme}://${host}:${number}/${database ?? ""}`,
    host: host.replace(/^\[|\]$/g, ""),
    port: number,
    database: decodeUrlPart(database) || undefined,
    user: parameters.get("user") ?? decodeUrlPart(user),
    password: parameters.get("password") ?? decodeUrlPart(password),
    isMariaDbUrl: scheme === "mariadb",
    parameters,
    initStatement: options.get("sessioninitstatement"),
  };
}
