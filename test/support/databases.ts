/**
 * PostgreSQL and MariaDB from Debian's packages, and MySQL from conda-forge. Each is on loopback, with a database `shop`
 * and a user with a password.
 */
import { once } from "node:events";
import { chmodSync, globSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { dirname, join } from "node:path";
import mysql from "mysql2/promise";
import pg from "pg";
import { librariesIn, unpackPackages } from "../../infra/embedded/debian-packages.ts";
import { installPrograms } from "./conda.ts";
import { type Sandbox, until } from "./sandbox.ts";

export const JDBC_DRIVERS = ["org.postgresql:postgresql:42.7.15", "com.mysql:mysql-connector-j:9.7.0"];
export const LOGIN = { user: "reporter", password: "s3cret-p@ss" };

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as { port: number };
  await once(server.close(), "close");
  return port;
}

/** Neither server will run as root. */
function spawnerIn(sandbox: Sandbox, root: string) {
  const asNobody = process.getuid?.() === 0 ? ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"] : [];
  chmodSync(sandbox.folder, 0o755);
  return (...words: string[]) => {
    const [command, ...args] = [...asNobody, ...words];
    return sandbox.spawn(command, args, { env: { ...librariesIn(root), LC_ALL: "C.UTF-8" } });
  };
}

function openFolder(sandbox: Sandbox, contents = {}): string {
  const folder = sandbox.files(contents);
  chmodSync(folder, 0o777);
  return folder;
}

async function startPostgres(sandbox: Sandbox, root: string) {
  const [folder, port, spawn] = [
    openFolder(sandbox, { password: LOGIN.password }),
    await freePort(),
    spawnerIn(sandbox, root),
  ];
  const bin = dirname(globSync([root, "/"].map((top) => join(top, "usr/lib/postgresql/*/bin/postgres")))[0]);
  await spawn(
    `${bin}/initdb`,
    "-D",
    `${folder}/data`,
    "-U",
    LOGIN.user,
    `--pwfile=${folder}/password`,
    "-A",
    "scram-sha-256",
    "--no-sync",
  ).output();
  const settings = [
    "listen_addresses=127.0.0.1",
    "unix_socket_directories=",
    "fsync=off",
    "jit=off",
    "log_statement=all",
    "timezone=Asia/Tokyo",
  ];
  const server = spawn(
    `${bin}/postgres`,
    "-D",
    `${folder}/data`,
    "-p",
    String(port),
    ...settings.flatMap((one) => ["-c", one]),
  );
  await server.says(/ready to accept connections/);
  const run = async (text: string, database = "shop") => {
    const client = new pg.Client({ host: "127.0.0.1", port, database, ...LOGIN });
    await client.connect();
    return [await client.query({ text, rowMode: "array" }).finally(() => client.end())].flat().at(-1).rows;
  };
  await run("CREATE DATABASE shop", "postgres");
  return { url: `jdbc:postgresql://127.0.0.1:${port}/shop`, run, statements: async () => server.stderr };
}

const FIRST_STATEMENTS = `CREATE DATABASE shop;
CREATE USER ${LOGIN.user}@'127.0.0.1' IDENTIFIED BY '${LOGIN.password}';
GRANT ALL ON *.* TO ${LOGIN.user}@'127.0.0.1' WITH GRANT OPTION;`;

const mysqlRunner = (port: number, ssl?: object) => async (sql: string) => {
  const settings = { host: "127.0.0.1", port, database: "shop", multipleStatements: true, ssl };
  const client = await mysql.createConnection({ ...settings, ...LOGIN });
  return (await client.query({ sql, rowsAsArray: true }).finally(() => client.end()))[0];
};

/** Unlike MariaDB it has TLS, with a certificate from an `authority` of its own that names no host. */
async function startMySql(sandbox: Sandbox) {
  const server = `${await installPrograms(sandbox, ["mysql-server=9.6"])}/bin/mysqld`;
  const [folder, port] = [sandbox.files({ "first.sql": FIRST_STATEMENTS }), await freePort()];
  const common = ["--no-defaults", `--user=${userInfo().username}`, `--datadir=${folder}/data`, "--skip-name-resolve"];
  await sandbox.spawn(server, [...common, "--initialize-insecure"]).output();
  const place = [`--port=${port}`, "--bind-address=127.0.0.1", "--mysqlx=0", `--socket=${folder}/socket`];
  const more = [`--init-file=${folder}/first.sql`, "--default-time-zone=+09:00", "--performance-schema=0"];
  await sandbox.spawn(server, [...common, ...place, ...more]).says(/ready for connections/);
  const authority = `${folder}/data/ca.pem`;
  return {
    url: `jdbc:mysql://127.0.0.1:${port}/shop`,
    run: mysqlRunner(port, { ca: readFileSync(authority) }),
    authority,
  };
}

async function startMariaDb(sandbox: Sandbox, root: string) {
  const [folder, port, spawn] = [
    openFolder(sandbox, { "first.sql": FIRST_STATEMENTS }),
    await freePort(),
    spawnerIn(sandbox, root),
  ];
  const common = [
    "--no-defaults",
    `--basedir=${root}/usr`,
    `--datadir=${folder}/data`,
    `--tmpdir=${folder}`,
    "--skip-name-resolve",
  ];
  await spawn(`${root}/usr/bin/mariadb-install-db`, ...common, "--force", "--skip-test-db").output();
  const settings = [
    `--port=${port}`,
    "--bind-address=127.0.0.1",
    `--socket=${folder}/socket`,
    `--init-file=${folder}/first.sql`,
  ];
  const more = ["--general-log", "--log-output=TABLE", "--character-set-server=utf8mb4", "--default-time-zone=+09:00"];
  await spawn(`${root}/usr/sbin/mariadbd`, ...common, ...settings, ...more).says(/ready for connections/);
  const run = mysqlRunner(port);
  await until(() => run("SELECT 1"));
  return {
    url: `jdbc:mariadb://127.0.0.1:${port}/shop`,
    run,
    statements: async () => (await run("SELECT argument FROM mysql.general_log")).join("\n"),
  };
}

export const startPostgresAlone = async (sandbox: Sandbox) =>
  startPostgres(sandbox, await unpackPackages(sandbox.files(), ["postgresql"], /^(lib|postgresql-)/));

export async function startDatabases(sandbox: Sandbox) {
  const root = await unpackPackages(
    sandbox.files(),
    ["postgresql", "mariadb-server-core", "mariadb-client-core"],
    /^(lib|postgresql-)/,
  );
  const [postgresql, mariadb, mySql] = await Promise.all([
    startPostgres(sandbox, root),
    startMariaDb(sandbox, root),
    startMySql(sandbox),
  ]);
  return { postgresql, mariadb, mysql: mySql };
}
