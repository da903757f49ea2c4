import type { OpenAPIHono } from "@hono/zod-openapi";
import type { Context } from "hono";
import { z } from "zod";
import { KindlingError } from "../../shared/errors.ts";
import { describeIssues } from "../../shared/protocol/fields.ts";

/**
 * Adds a GET route of another tool's API, whose reply that tool's manual describes. `shape` has the parameters of both
 * the path and the query.
 */
export function addForeignRoute<Shape extends z.ZodRawShape>(
  http: OpenAPIHono,
  [path, summary]: readonly [path: string, summary: string],
  shape: Shape,
  answer: (parameters: z.output<z.ZodObject<Shape>>, c: Context) => Promise<object> | object,
): void {
  const part = (isOfPath: boolean): z.ZodObject =>
    z.object(Object.fromEntries(Object.entries(shape).filter(([name]) => path.includes(`{${name}}`) === isOfPath)));
  http.openAPIRegistry.registerPath({
    method: "get",
    path,
    summary,
    request: { params: part(true), query: part(false) },
    responses: { 200: { description: "In that tool's form" } },
  });
  const schema = z.object(shape);
  http.get(path.replace(/\{(\w+)\}/g, ":$1"), async (c) => {
    const query = Object.entries(c.req.queries()).map(([name, values]) => [name, values?.join(",")]);
    const parsed = schema.safeParse({ ...Object.fromEntries(query), ...c.req.param() });
    if (!parsed.success) throw new KindlingError("INVALID_REQUEST", describeIssues(parsed.error));
    return c.json(await answer(parsed.data, c));
  });
}

/** Some of these words, in any case, with commas between them or in a parameter that is repeated. */
export function someOf<const Word extends string>(...words: Word[]): z.ZodType<Word[], string | undefined> {
  return z
    .string()
    .optional()
    .transform((text) => (text ? text.toUpperCase().split(/\s*,\s*/) : words))
    .pipe(z.array(z.enum(words)));
}
