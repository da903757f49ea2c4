import { isAlias, isMap, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { messageOf } from "../errors.ts";
import { Bare, configError, type Tree } from "./tree.ts";

/** JSON is read as YAML too, which names the line of an error and refuses a key that is given twice. */
export function readYaml(text: string, file: string, schema: "core" | "json"): Tree {
  const lineCounter = new LineCounter();
  const source = text.replace(/\r\n?/g, "\n");
  const document = parseDocument(source, { lineCounter, prettyErrors: false, schema });
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) {
    const { line } = lineCounter.linePos(fault.pos[0]);
    const written = source.split("\n")[line - 1] ?? "";
    const shown = JSON.stringify(written.trim().slice(0, 60)).replaceAll("\u00a0", "<no-break space>");
    throw configError(
      { file, line },
      `${fault.message}. This line is not valid ${schema === "json" ? "JSON" : "YAML"}: ${shown}`,
    );
  }
  try {
    // Refuses aliases that multiply or hold themselves.
    JSON.stringify(document.toJS());
  } catch (error) {
    throw configError({ file, line: 1 }, `${messageOf(error).split("\n")[0]}.`);
  }

  const treeOf = (node: unknown): Tree => {
    if (isAlias(node)) return treeOf(node.resolve(document));
    if (isSeq(node)) return node.items.map(treeOf);
    if (isScalar(node)) return typeof node.value === "string" ? node.value : new Bare(node.source ?? "", node.value);
    if (!isMap(node)) return new Bare("", null);
    const fields = node.items.map(
      ({ key, value }) => [isScalar(key) ? (key.source ?? String(key.value)) : String(key), treeOf(value)] as const,
    );
    const inherited = fields.flatMap(([key, value]) => (key === "<<" && value instanceof Map ? [...value] : []));
    return new Map([...inherited, ...fields.filter(([key, value]) => key !== "<<" || !(value instanceof Map))]);
  };
  return treeOf(document.contents);
}
