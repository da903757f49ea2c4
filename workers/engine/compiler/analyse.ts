/**
 * Finds every function of the user's code, and the text that tags it on the driver:
 *
 *   x => x * factor        (__kindling.tag(7, x => x * factor, () => [() => factor]))
 *   function f() {}        a call of `tag` at the start of its block, since it is hoisted
 *   class A {}             class A { static { __kindling.tag(8, this) } }
 *   { m() {} }             (__kindling.tagMethods({ m() {} }, [["m", "value", 9]]))
 */
import { type AnyNode, type Class, type ObjectExpression, type Property, parse } from "acorn";
import { BANNER, type FunctionInfo, HOOK, type Insertion, type Program } from "../program/program.ts";
import { childrenOf } from "./operators/syntax.ts";
import { Scopes } from "./scopes.ts";

/** What a piece of code takes from the function or the class around it. */
const [THIS, SUPER, PRIVATE] = [1, 2, 4];

function keyOf({ key, computed }: Pick<Property, "key" | "computed">): string | undefined {
  return key.type === "Literal" ? String(key.value) : key.type === "Identifier" && !computed ? key.name : undefined;
}

/** The name that JavaScript gives an anonymous function from its place, and that wrapping it would take away. */
function nameOf(node: AnyNode, parent: AnyNode): string {
  if ("id" in node && node.id?.type === "Identifier") return node.id.name;
  if (parent.type === "VariableDeclarator" && parent.id.type === "Identifier") return parent.id.name;
  return (parent.type === "Property" && keyOf(parent)) || "";
}

const isMethod = (node: AnyNode): node is Property => node.type === "Property" && (node.method || node.kind !== "init");

const hasPrivateFields = ({ body }: Class): boolean =>
  body.body.some(
    (member) => member.type !== "StaticBlock" && !member.static && member.key.type === "PrivateIdentifier",
  );

class Analysis {
  readonly functions: FunctionInfo[] = [];
  readonly insertions: [number, string][] = [];
  readonly #scopes: Scopes;
  readonly #methodTags = new Map<AnyNode, string>();

  constructor(scopes: Scopes) {
    this.#scopes = scopes;
  }

  visit(node: AnyNode, parent: AnyNode): number {
    // Reserved now, so that it comes before whatever the children insert at the same offset.
    const opening: [number, string] = [node.start, ""];
    if (/^(Object|Function|ArrowFunction)Expression$/.test(node.type)) this.insertions.push(opening);
    let needs = 0;
    for (const child of childrenOf(node)) needs |= this.visit(child, node);

    switch (node.type) {
      case "ThisExpression":
        return THIS;
      case "Super":
      case "MetaProperty":
        return SUPER;
      case "PrivateIdentifier":
        return PRIVATE;
      case "ArrowFunctionExpression":
        this.#wrapFunction(node, parent, opening, needs);
        return needs;
      case "FunctionExpression":
        if (isMethod(parent) && parent.value === node) this.#noteMethod(node, parent, needs & ~THIS);
        else if (parent.type !== "MethodDefinition") this.#wrapFunction(node, parent, opening, needs & PRIVATE);
        return needs & PRIVATE;
      case "FunctionDeclaration": {
        const name = nameOf(node, parent);
        const [id, captures] = this.#register(node, { form: "expression", name }, needs & PRIVATE);
        const blockStart = parent.type === "BlockStatement" ? parent.start + 1 : node.start;
        this.insertions.push([
          parent.type === "Program" ? BANNER.length : blockStart,
          `${HOOK}.tag(${id},${name}${captures});`,
        ]);
        return needs & PRIVATE;
      }
      case "ClassDeclaration":
      case "ClassExpression": {
        const traits = { form: "class", name: nameOf(node, parent), hasPrivateFields: hasPrivateFields(node) } as const;
        const [id, captures] = this.#register(node, traits, 0);
        this.insertions.push([node.body.start + 1, `static{${HOOK}.tag(${id},this${captures})}`]);
        return 0;
      }
      case "ObjectExpression":
        this.#wrapObject(node, opening);
        return needs;
      default:
        return needs;
    }
  }

  #wrapFunction(node: AnyNode, parent: AnyNode, opening: [number, string], needs: number): void {
    const name = nameOf(node, parent);
    const [id, captures] = this.#register(node, { form: "expression", name }, needs);
    const key = `[${JSON.stringify(name)}]`;
    opening[1] = `(${HOOK}.tag(${id},${name && `{${key}:`}`;
    this.insertions.push([node.end, `${name && `}${key}`}${captures}))`]);
  }

  #noteMethod(node: AnyNode, property: Property, needs: number): void {
    const name = keyOf(property);
    if (name === undefined) return;
    const [id, captures] = this.#register(node, { form: "method", name, start: property.start }, needs);
    const part = property.kind === "init" ? "value" : property.kind;
    this.#methodTags.set(property, `[${JSON.stringify(name)},"${part}",${id}${captures}]`);
  }

  #wrapObject(node: ObjectExpression, opening: [number, string]): void {
    const tags = node.properties.flatMap((property) => this.#methodTags.get(property) ?? []);
    if (tags.length === 0) return;
    opening[1] = `(${HOOK}.tagMethods(`;
    this.insertions.push([node.end, `,[${tags.join()}]))`]);
  }

  /** Returns the function's id, and the last argument of its tag, which reads what it captures. */
  #register(
    node: AnyNode,
    traits: Pick<FunctionInfo, "form" | "name"> & Partial<FunctionInfo>,
    needs: number,
  ): [number, string] {
    const { usesArguments, ...free } = this.#scopes.freeVariablesOf(node);
    const obstacles = [needs & SUPER && "super", needs & PRIVATE && "a #private member", usesArguments && "arguments"];
    const capturesThis = (needs & THIS) !== 0;
    const obstacle = obstacles.find((found) => typeof found === "string");
    const { start, end } = node;
    const id =
      this.functions.push({ start, end, hasPrivateFields: false, ...free, capturesThis, obstacle, ...traits }) - 1;
    const getters = [...free.captures.map(({ name }) => name), ...(capturesThis ? ["this"] : [])].map(
      (name) => `()=>${name}`,
    );
    return [id, getters.length > 0 ? `,()=>[${getters.join()}]` : ""];
  }
}

export function analyse(code: string): Pick<Program, "functions" | "insertions" | "variables" | "outsideNames"> {
  const tree = parse(code, { ecmaVersion: "latest", sourceType: "module", ranges: true });
  const scopes = new Scopes(tree);
  const analysis = new Analysis(scopes);
  analysis.visit(tree, tree);
  const insertions: Insertion[] = analysis.insertions.filter(([, text]) => text !== "").sort(([a], [b]) => a - b);
  return { functions: analysis.functions, insertions, variables: scopes.variables, outsideNames: scopes.outsideNames };
}
