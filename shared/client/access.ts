import type { NewToken, Secret, SecretRequest, Token, TokenRequest } from "../protocol/access.ts";
import type { Transport } from "./transport.ts";

const secretPath = (name: string): string => `/v1/secrets/${encodeURIComponent(name)}`;

/**
 * Tokens, for admins.
 *
 * @example
 * const { token } = await kindling.tokens.create({ user: "ada", role: "submitter", prefixes: ["s3://data/ada"] });
 */
export class TokenClient {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** The token itself is in this answer, and in no other. */
  create(request: TokenRequest): Promise<NewToken> {
    return this.#transport.json("/v1/tokens", { method: "POST", body: request, isOnce: true });
  }

  async list(): Promise<Token[]> {
    return (await this.#transport.json<{ tokens: Token[] }>("/v1/tokens")).tokens;
  }

  async revoke(id: string): Promise<void> {
    await this.#transport.json(`/v1/tokens/${encodeURIComponent(id)}`, { method: "DELETE" });
  }
}

/**
 * Secrets. Admins store them, and nothing gives a value back.
 *
 * @example
 * await kindling.secrets.put("SHOP_PASSWORD", { value: password, users: ["ada"] });
 */
export class SecretClient {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Without `users`, a secret that is replaced keeps those that it had. */
  put(name: string, request: SecretRequest): Promise<Secret> {
    return this.#transport.json(secretPath(name), { method: "PUT", body: request });
  }

  /** Those that the caller may use. */
  async list(): Promise<Secret[]> {
    return (await this.#transport.json<{ secrets: Secret[] }>("/v1/secrets")).secrets;
  }

  async delete(name: string): Promise<void> {
    await this.#transport.json(secretPath(name), { method: "DELETE" });
  }
}
