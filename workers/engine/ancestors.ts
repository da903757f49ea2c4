/**
 * Lists a node of an acyclic graph and all its ancestors, each one once and after all its parents. The walk keeps its
 * own stack, since a program's loop can make a lineage far deeper than the call stack.
 */
export function listAncestorsFirst<Node>(root: Node, getParents: (node: Node) => Iterable<Node>): Node[] {
  const listed: Node[] = [];
  const seen = new Set([root]);
  const stack = [{ node: root, parents: getParents(root)[Symbol.iterator]() }];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const next = top.parents.next();
    if (next.done) {
      listed.push(top.node);
      stack.pop();
    } else if (!seen.has(next.value)) {
      seen.add(next.value);
      stack.push({ node: next.value, parents: getParents(next.value)[Symbol.iterator]() });
    }
  }
  return listed;
}
