import type { NewToken, Token, TokenRequest } from "../protocol/access.ts";
import type { Transport } from "./transport.ts";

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
