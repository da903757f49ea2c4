import { type Command, Option } from "commander";
import { remoteCommand, repeated } from "./options.ts";

const access = (): Promise<typeof import("./access.ts")> => import("./access.ts");

export function addAccessCommands(program: Command): void {
  const token = program.command("token").description("make, list and revoke tokens");
  remoteCommand(token, "create <user>", "make a token and print it; after the first, the API needs one")
    .addOption(
      new Option("--role <role>", "what it may do").choices(["viewer", "submitter", "admin"]).default("submitter"),
    )
    .option("--queue <name>", "a queue that its apps may use; may be repeated (default: any)", repeated)
    .option("--prefix <folder>", "a folder or s3:// URL that they may use; may be repeated (default: none)", repeated)
    .option("--name <text>", "what it is for")
    .action(async (user, options) => (await access()).createToken(user, options));
  remoteCommand(token, "list", "list the tokens").action(async (options) => (await access()).listTokens(options));
  remoteCommand(token, "revoke <id...>", "revoke tokens").action(async (ids, options) =>
    (await access()).revokeTokens(ids, options),
  );

  const secret = program.command("secret").description("store, list and delete secrets");
  remoteCommand(secret, "set <name>", "store a secret, whose value is read from standard input")
    .option("--user <name>", 'who may use it, or "*"; may be repeated (default: as it was, or only admins)', repeated)
    .action(async (name, options) => (await access()).setSecret(name, options));
  remoteCommand(secret, "list", "list the secrets that you may use").action(async (options) =>
    (await access()).listSecrets(options),
  );
  remoteCommand(secret, "delete <name>", "delete a secret").action(async (name, options) =>
    (await access()).deleteSecret(name, options),
  );

  remoteCommand(program, "whoami", "show the user and the rights of KINDLING_TOKEN").action(async (options) =>
    (await access()).whoami(options),
  );
}
