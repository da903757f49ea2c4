/** Which variables each function of a script uses from outside itself. */
import type { Node } from "acorn";
import { analyze, type Reference, type Scope, type ScopeManager, type Variable } from "eslint-scope";
import { type Capture, type FunctionInfo, HOOK, TEMPORARY, type Use } from "../program/program.ts";

type Tree = Parameters<typeof analyze>[0];
type FreeVariables = Pick<FunctionInfo, "captures" | "topLevelUses"> & { readonly usesArguments: boolean };

const spanOf = (node: unknown): Node => node as Node;
const holds = (outer: Node, inner: Node): boolean => outer.start <= inner.start && inner.end <= outer.end;

/** A variable that esbuild declares to stand for a module is part of the library, though it lies in the user's code. */
function standsForModule({ defs: [definition] }: Variable): boolean {
  const init = definition?.node.type === "VariableDeclarator" ? definition.node.init : undefined;
  const callee = init?.type === "CallExpression" && init.callee.type === "Identifier" ? init.callee.name : "";
  return /^(__toESM|__commonJS|__esm|__require|require_\w+)$/.test(callee);
}

export class Scopes {
  readonly #manager: ScopeManager;
  readonly #module: Scope | undefined;

  constructor(tree: Node) {
    this.#manager = analyze(tree as unknown as Tree, { ecmaVersion: 2025, sourceType: "module", ignoreEval: true });
    this.#module = this.#manager.scopes.find(({ type }) => type === "module");
  }

  get variables(): string[] {
    const own = (this.#module?.variables ?? []).filter((variable) => !standsForModule(variable));
    return own.map(({ name }) => name).filter((name) => !name.startsWith(TEMPORARY));
  }

  get outsideNames(): string[] {
    const modules = (this.#module?.variables ?? []).filter(standsForModule);
    const undeclared = (this.#module?.through ?? []).map(({ identifier }) => identifier);
    return [...new Set([...modules, ...undeclared].map(({ name }) => name))].filter((name) => name !== HOOK);
  }

  freeVariablesOf(node: Node): FreeVariables {
    const captures: Capture[] = [];
    const topLevelUses: Use[] = [];
    let usesArguments = false;
    const through = this.#manager.acquire(node as unknown as Tree, true)?.through ?? [];
    const runsLater = ({ from: { variableScope } }: Reference): boolean =>
      variableScope.type === "function" && holds(node, spanOf(variableScope.block));

    for (const [variable, references] of Map.groupBy(through, ({ resolved }) => resolved)) {
      if (!variable) continue;
      const use = { name: variable.name, offset: spanOf(references[0]?.identifier).start };
      const [declaration] = variable.identifiers;
      if (variable.scope === this.#module) {
        if (!standsForModule(variable)) topLevelUses.push(use);
      } else if (!declaration) {
        usesArguments = true;
      } else if (!holds(node, spanOf(variable.scope.block))) {
        const isAssigned = references.some((reference) => reference.isWrite());
        captures.push({
          ...use,
          declaredAt: spanOf(declaration).start,
          isAssigned,
          isEager: !references.every(runsLater),
        });
      }
    }
    return { captures, topLevelUses, usesArguments };
  }
}
