/**
 * The walks over plans and expressions. Both are graphs, in which a part may be shared, and a loop in a program can make
 * them many thousands deep. So each walk visits a part once, and keeps its stack in an array.
 */

export type ChildrenOf<Node> = (node: Node) => readonly Node[];

/**
 * Lists each node once, after its children. The walk skips a node for which `isDone` is true, and does not go below it.
 */
export function postOrder<Node>(
  roots: readonly Node[],
  childrenOf: ChildrenOf<Node>,
  isDone?: (node: Node) => boolean,
): Node[] {
  const order: Node[] = [];
  const seen = new Set<Node>();
  const stack: { readonly node?: Node; readonly children: readonly Node[]; next: number }[] = [
    { children: roots, next: 0 },
  ];
  for (let top = stack[0]; top; top = stack.at(-1)) {
    if (top.next === top.children.length) {
      stack.pop();
      if (stack.length > 0) order.push(top.node as Node);
      continue;
    }
    const node = top.children[top.next++] as Node;
    if (seen.has(node) || isDone?.(node)) continue;
    seen.add(node);
    stack.push({ node, children: childrenOf(node), next: 0 });
  }
  return order;
}

/**
 * Makes a function of a node that is computed from the leaves up, once for each node. `compute` gets the function itself,
 * to ask about the node's children. The results are kept for as long as the function and the nodes are.
 */
export function bottomUpFunction<Node extends object, Result>(
  childrenOf: ChildrenOf<Node>,
  compute: (node: Node, resultOf: (child: Node) => Result) => Result,
): (node: Node) => Result {
  const results = new WeakMap<Node, Result>();
  const isKnown = (node: Node): boolean => results.has(node);
  const resultOf = (root: Node): Result => {
    if (isKnown(root)) return results.get(root) as Result;
    const pending = childrenOf(root).every(isKnown) ? [root] : postOrder([root], childrenOf, isKnown);
    for (const node of pending) results.set(node, compute(node, resultOf));
    return results.get(root) as Result;
  };
  return resultOf;
}

/**
 * A recursive function that keeps its stack off JavaScript's. It is for a walk that carries something down, as the
 * analyzer carries a scope. Write it as a generator, make each recursive call with `yield* descend(...)`, and start it
 * with `complete`.
 */
export type Recursion<Result> = Generator<Recursion<unknown>, Result, unknown>;

export function* descend<Result>(call: Recursion<Result>): Recursion<Result> {
  return (yield call) as Result;
}

/** Makes one recursive call for each item, in order. */
export function* descendEach<Item, Result>(
  items: readonly Item[],
  callFor: (item: Item, index: number) => Recursion<Result>,
): Recursion<Result[]> {
  const results: Result[] = [];
  for (const [index, item] of items.entries()) results.push((yield callFor(item, index)) as Result);
  return results;
}

/** Runs a `Recursion` to its end, and returns its result or throws its error. */
export function complete<Result>(call: Recursion<Result>): Result {
  const stack: Recursion<unknown>[] = [call];
  let outcome: { readonly value: unknown } | { readonly error: unknown } = { value: undefined };
  for (let top = stack[0]; top; top = stack.at(-1)) {
    try {
      const step: IteratorResult<Recursion<unknown>> =
        "error" in outcome ? top.throw(outcome.error) : top.next(outcome.value);
      if (step.done) stack.pop();
      else stack.push(step.value);
      outcome = { value: step.done ? step.value : undefined };
    } catch (error) {
      stack.pop();
      outcome = { error };
    }
  }
  if ("error" in outcome) throw outcome.error;
  return outcome.value as Result;
}
