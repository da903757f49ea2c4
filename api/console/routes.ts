/** Serves the console's files. They hold no data, and are read only when a browser asks. */
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { OpenAPIHono } from "@hono/zod-openapi";
import type { Context } from "hono";
import { compress } from "hono/compress";
import { ignoring } from "../../shared/errors.ts";
import { PACKAGE_ROOT } from "../../shared/version.ts";

const TYPES: Readonly<Record<string, string>> = {
  html: "text/html; charset=utf-8",
  js: "text/javascript; charset=utf-8",
  css: "text/css; charset=utf-8",
  txt: "text/plain; charset=utf-8",
  svg: "image/svg+xml",
  woff2: "font/woff2",
};

/** With Trusted Types required, the browser itself refuses to take any string for markup. */
const POLICY = [
  "default-src 'none'",
  ...["script", "style", "img", "font", "connect"].map((kind) => `${kind}-src 'self'`),
  // Chromium sets a style attribute of its own when text is typed over a selection in the editor.
  "style-src-attr 'unsafe-inline'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join("; ");

async function serve(c: Context, name: string, ending: string): Promise<Response> {
  const bytes = await readFile(join(PACKAGE_ROOT, "dist/console", `${name}.${ending}`)).catch(ignoring("ENOENT"));
  if (bytes === undefined) return c.notFound();
  return c.body(bytes, 200, {
    "Content-Type": TYPES[ending] as string,
    "Cache-Control": /-\w{8}$/.test(name) ? "public, max-age=31536000, immutable" : "no-cache",
    "Content-Security-Policy": POLICY,
    "Referrer-Policy": "same-origin",
    Vary: "Accept-Encoding",
  });
}

export function addConsoleRoutes(http: OpenAPIHono): void {
  http.get("/", (c) => serve(c, "index", "html"));
  http.get("/console/:file", compress(), async (c) => {
    const [, name, ending] = /^([\w-]{1,100})\.(js|css|txt|svg|woff2)$/.exec(c.req.param("file")) ?? [];
    return name && ending ? serve(c, name, ending) : c.notFound();
  });
}
