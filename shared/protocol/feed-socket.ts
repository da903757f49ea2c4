/** What both ends of a feed's WebSocket agree on. A browser can set no header but the list of subprotocols. */
export const FEED_PROTOCOL = "kindling.feed.v1";

/** The token follows it, as Base64url. */
export const TOKEN_PROTOCOL = "kindling.token.";

export const FEED_PING_MS = 15_000;
