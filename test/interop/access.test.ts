/** A cluster as docs/security.md sets it up: HTTPS, a Redis that asks for certificates, tokens, sealed secrets and S3. */
import { readFileSync, writeFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { findRedis } from "../../infra/embedded/find-redis.ts";
import { REDACTED } from "../../shared/redaction/passwords.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { freePort } from "../support/databases.ts";
import { useSandbox } from "../support/platform.ts";
import { startS3 } from "../support/s3-server.ts";
import { BIN } from "../support/sandbox.ts";

const OPERATOR = "0123456789abcdef0123456789abcdef";
const sandbox = useSandbox();
const [cert, key, stranger] = ["cert.pem", "key.pem", "stranger.pem"].map((name) => sandbox.path(name));
let s3: Awaited<ReturnType<typeof startS3>>;
let roles: Record<string, string>;
let url: string;
let ada: string;

function certify(certFile: string, keyFile: string) {
  const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1".split(" ");
  return sandbox.spawn("openssl", [...request, "-out", certFile, "-keyout", keyFile]).output();
}

async function startTlsRedis(): Promise<string> {
  const [{ path, env }, port] = [await findRedis(), await freePort()];
  const listening = `--bind 127.0.0.1 --port 0 --tls-port ${port} --requirepass redis-password`.split(" ");
  const files = ["--tls-cert-file", cert, "--tls-key-file", key, "--tls-ca-cert-file", cert];
  await sandbox.spawn(path, [...listening, ...files], { env }).says(/ready to accept connections/i);
  return `rediss://:redis-password@127.0.0.1:${port}`;
}

const clientEnv = (token) => ({ KINDLING_URL: url, KINDLING_TOKEN: token, NODE_EXTRA_CA_CERTS: cert });
const kindling = (token, ...args) => sandbox.kindling(args, { env: clientEnv(token) });
const programOf = (body) => `${sandbox.files({ "a.ts": `export default async (spark) => { ${body} }` })}/a.ts`;

function setSecret(name: string, api = url) {
  const script = `echo opal-quartz | "$0" "$1" secret set ${name} --user ada --url ${api}`;
  return sandbox.spawn("sh", ["-c", script, process.execPath, BIN], { env: clientEnv(OPERATOR) }).output();
}

async function startApi(env = {}, files = [cert, key]): Promise<string> {
  const args = ["api", "--port", "0", "--tls-cert", files[0], "--tls-key", files[1]];
  const api = sandbox.kindling(args, { env: { ...roles, KINDLING_ADMIN_TOKEN: OPERATOR, ...env } });
  return (await api.says(/https:\/\/[\d.:]+/))[0];
}

beforeAll(async () => {
  await Promise.all([certify(cert, key), certify(stranger, sandbox.path("stranger.key"))]);
  s3 = await startS3();
  process.env.AWS_ENDPOINT_URL = s3.endpoint;
  for (const user of ["ada", "bob"]) await storage.write(`s3://data/${user}/in.txt`, "a\nb\na\n");
  roles = {
    KINDLING_REDIS_URL: await startTlsRedis(),
    KINDLING_REDIS_TLS_CA: cert,
    KINDLING_REDIS_TLS_CERT: cert,
    KINDLING_REDIS_TLS_KEY: key,
    KINDLING_STORAGE_URL: "s3://data/platform",
    KINDLING_SECRETS_KEY: "k".repeat(32),
  };
  for (const role of [["scheduler"], ["worker", "--cores", "2", "--memory", "4g"]])
    sandbox.kindling(role, { env: roles });
  url = await startApi();
  ada = await kindling(OPERATOR, "token", "create", "ada", "--prefix", "s3://data/ada").output();
});
afterAll(() => s3.close());

test.each(["cluster", "client"])("in %s mode an app uses its own part of a bucket, and no other", async (mode) => {
  const file = programOf(`
    const lines = (path) => spark.sparkContext.textFile(path).distinct();
    await lines("s3://data/ada/in.txt").saveAsTextFile("s3://data/ada/${mode}");
    await spark.read.text("s3://data/ada/${mode}").write.parquet("s3://data/ada/${mode}.parquet");
    const codes = ["bob", "ada/../bob"].map((user) => lines("s3://data/" + user).count().catch(({ code }) => code));
    return [await spark.read.parquet("s3://data/ada/${mode}.parquet").count(), ...(await Promise.all(codes))];`);
  const result = JSON.parse(await kindling(ada, "submit", "--deploy-mode", mode, file).output());
  expect(result).toEqual([2, "PATH_NOT_ALLOWED", "PATH_NOT_ALLOWED"]);
});

test("a session gets a secret, and its answer does not", async () => {
  await setSecret("SHOP");
  const sql = "SELECT secret('SHOP') AS value, length(secret('SHOP')) AS chars";
  const shown = await kindling(ada, "sql", "--secret", "SHOP", "-e", sql).output();
  expect([shown.includes(REDACTED), /\b11\b/.test(shown)]).toEqual([true, true]);
});

test("a worker that has another key than the API's says so", async () => {
  await setSecret("FOREIGN", await startApi({ KINDLING_SECRETS_KEY: "j".repeat(32) }));
  const { code, stderr } = await kindling(ada, "submit", "--secret", "FOREIGN", programOf("")).ended;
  expect([code, stderr]).toEqual([1, expect.stringContaining("Give it the API's KINDLING_SECRETS_KEY")]);
});

test("a client does not trust an API, nor a role a Redis, whose issuer it does not know", async () => {
  const client = sandbox.kindling(["whoami"], { env: { ...clientEnv(ada), NODE_EXTRA_CA_CERTS: stranger } });
  expect((await client.ended).stderr).toMatch(/self-signed certificate.*NODE_EXTRA_CA_CERTS/);
  const role = sandbox.kindling(["scheduler"], { env: { ...roles, KINDLING_REDIS_TLS_CA: stranger } });
  await role.says(/self-signed certificate/);
  const { stdout, stderr } = await role.kill();
  expect(stdout + stderr).not.toContain("redis-password");
});

test("PEM files may be saved as Windows saves them, and others are refused by name", async () => {
  const saved = [cert, key].map((file) => {
    writeFileSync(`${file}.txt`, `\uFEFF${readFileSync(file, "utf8").replaceAll("\n", "\r\n")}`, "utf16le");
    return `${file}.txt`;
  });
  expect(await kindling(ada, "whoami", "--url", await startApi({}, saved)).output()).toContain('"ada"');
  await expect(startApi({}, [stranger, key])).rejects.toThrow(/Cannot serve TLS with .*stranger.pem/);
  await expect(startApi({}, [cert, "missing.pem"])).rejects.toThrow(/--tls-key must name a PEM file/);
  await expect(startApi({ KINDLING_REDIS_TLS_CA: programOf("") })).rejects.toThrow(/KINDLING_REDIS_TLS_CA must name/);
});

test("on a platform of its own, an app's secrets come from the caller's environment", async () => {
  const args = ["run", "--secret", "MINE", programOf("return [process.env.MINE, process.env.MINE.length]")];
  const shown = await sandbox.kindling(args, { env: { MINE: "opal-quartz" } }).output();
  expect(JSON.parse(shown)).toEqual([REDACTED, 11]);
  expect((await sandbox.kindling(args).ended).stderr).toMatch(/Set the variable MINE/);
});
