import { match, deepStrictEqual as same } from "node:assert/strict";
import { createHash } from "node:crypto";
import * as path from "node:path";
import { distance } from "fastest-levenshtein";
import picomatch from "picomatch";
import { programOf, refuses } from "../../support/cases.ts";
import { scaled, setOffset, settings } from "./closures.helper.ts";

const madeAtLoad = Math.random();
const collator = new Intl.Collator("de");
const mixed = { encoder: new TextEncoder(), factor: 1 };
const isMarkdown = picomatch("*.md");
const RED = { name: "red" };
const COLOURS = [RED];
const multiplier = (by) => (x) => x * by;
const triple = multiplier(3);
let connection: { id: number } | undefined;
const pools = new Map();

class Shape {
  static unit = 1;
  static parse(text) {
    return new Square(Number(text));
  }
  describe() {
    return `${this.constructor.name} of ${this.area * Shape.unit}`;
  }
}

class Square extends Shape {
  side;
  constructor(side) {
    super();
    this.side = side;
  }
  get area() {
    return this.side ** 2;
  }
}

class Secretive {
  #secret = 1;
  tell(sc) {
    return sc.parallelize([1]).map(() => this.#secret);
  }
}

const mapped = (sc, rows, f) => sc.parallelize(rows, 2).map(f).collect();
const NOT_SERIALIZABLE = "TASK_NOT_SERIALIZABLE";

export const cases = {
  async "captures constants, parameters and loop variables"(sc) {
    const factor = 10;
    let rdd = sc.parallelize([1, 2]).map((x) => x * factor);
    for (let step = 1; step <= 3; step++) rdd = rdd.map((x) => x + step);
    same(await rdd.collect(), [16, 26]);
  },
  async "captures every kind of data, with its cycles and aliases"(sc) {
    const inner = { n: 1n };
    const data = {
      map: new Map([[inner, new Set([inner])]]),
      date: new Date(5),
      re: /a+/gi,
      bytes: Uint16Array.of(7),
      nan: NaN,
      self: {},
    };
    data.self = data;
    const look = () => {
      const [[key, set]] = data.map;
      return [set.has(key), key === inner, data.self === data, data.date, data.re.flags, data.bytes, data.nan, key.n];
    };
    same(await mapped(sc, [0], look), [[true, true, true, new Date(5), "gi", Uint16Array.of(7), NaN, 1n]]);
  },
  async "keeps __proto__ as a key, and an object without a prototype so"(sc) {
    const [own, bare] = [JSON.parse('{"__proto__": 1}'), Object.create(null)];
    same(await mapped(sc, [0], () => [Object.keys(own), Object.getPrototypeOf(bare)]), [[["__proto__"], null]]);
  },
  async "captures functions that call themselves and each other"(sc) {
    const isEven = (n) => n === 0 || isOdd(n - 1);
    function isOdd(n) {
      return n !== 0 && isEven(n - 1);
    }
    const factorial = function again(n) {
      return n < 2 ? 1 : n * again(n - 1);
    };
    same(await mapped(sc, [3, 4], (n) => [isEven(n), factorial(n), isEven.name]), [
      [false, 6, "isEven"],
      [true, 24, "isEven"],
    ]);
  },
  async "captures functions inside data, and objects' methods and getters"(sc) {
    const base = 100;
    const tools = {
      steps: new Map([["add", [(x) => x + base]]]),
      get twice() {
        return 2 * base;
      },
      *each(x) {
        yield this.steps.get("add")[0](x) + this.twice;
      },
    };
    same(await mapped(sc, [1], (x) => [...tools.each(x)]), [[301]]);
  },
  async "gives each task its own copy"(sc) {
    const [seen, counts] = [[], Int32Array.of(0)];
    same(
      await sc
        .range(0, 8, 1, 8)
        .map((x) => [seen.push(x), ++counts[0]])
        .collect(),
      Array(8).fill([1, 1]),
    );
    same(seen, []);
  },
  async "sees the driver's top-level variables, not the executor's own"(sc) {
    same(await mapped(sc, [0], () => madeAtLoad), [madeAtLoad]);
    same(await mapped(sc, [2], scaled), [2]);
    settings.scale = 10;
    setOffset(5);
    same(await mapped(sc, [2], scaled), [25]);
    setOffset(0);
    same(await mapped(sc, [2], (x) => triple(scaled(x))), [60]);
  },
  async "keeps aliases among top-level variables"(sc) {
    same(await mapped(sc, [0], () => COLOURS.includes(RED)), [true]);
  },
  async "uses each process's own copy of what the top level made and cannot travel"(sc) {
    mixed.factor = 3;
    const alias = collator;
    same(await mapped(sc, ["ä"], (x) => [alias.compare(x, "z"), mixed.encoder.encode(x).length * mixed.factor]), [
      [-1, 6],
    ]);
  },
  async "calls npm packages, Node's modules and built-in functions"(sc) {
    same(await mapped(sc, ["a.md"], (x) => [distance(x, "b.md"), isMarkdown(x), path.extname(x)]), [[1, true, ".md"]]);
    same(await mapped(sc, ["10", "10", "10"], Number.parseInt), [10, 10, 10]);
    same(await mapped(sc, ["[-1]"], JSON.parse), [[-1]]);
    same(await mapped(sc, ["a/b"], path.basename), ["b"]);
    same(await mapped(sc, ["a.md"], isMarkdown), [true]);
    const [hash, maths, { EOL, endianness }] = [createHash, Math, await import("node:os")];
    same(await mapped(sc, [-2], (x) => [hash("md5").digest().length, maths.abs(x), EOL + endianness()]), [
      [16, 2, "\nLE"],
    ]);
  },
  async "keeps a lazily made top-level resource across an executor's tasks"(sc) {
    const use = () => {
      connection ??= { id: Math.random() };
      if (!pools.has("a")) pools.set("a", Math.random());
      return `${connection.id} ${pools.get("a")}`;
    };
    const rows = await sc
      .range(0, 20, 1, 20)
      .map(() => [process.pid, use()])
      .collect();
    same(new Set(rows.map(([, made]) => made)).size, new Set(rows.map(([pid]) => pid)).size);
  },
  async "sends instances of top-level classes through closures, shuffles and results"(sc) {
    Shape.unit = 2;
    const unit = new Square(1);
    const squares = sc.parallelize(["2", "3"]).map(Shape.parse).repartition(1);
    same(await squares.map((square) => square.describe()).collect(), ["Square of 8", "Square of 18"]);
    same(await mapped(sc, [new Square(4)], (square) => [square instanceof Shape, unit.area, square]), [
      [true, 1, new Square(4)],
    ]);
  },
  async "sends instances of classes that a function defines, with what those capture"(sc) {
    const kindOf = (label) =>
      class Tagged extends Square {
        static all = [label];
        tag() {
          return `${label}${this.area}`;
        }
      };
    const [A, B] = [kindOf("a"), kindOf("b")];
    const rows = await sc
      .parallelize([2, 3])
      .flatMap((n) => [new A(n), new B(n)])
      .sortBy((one) => one.side)
      .collect();
    same(
      rows.map((one) => [one.tag(), one instanceof A]),
      [
        ["a4", true],
        ["b4", false],
        ["a9", true],
        ["b9", false],
      ],
    );
    same(
      await sc
        .parallelize(rows)
        .map((one) => one.tag() + one.constructor.all)
        .collect(),
      ["a4a", "b4b", "a9a", "b9b"],
    );
  },
  async "captures `this`"(sc) {
    class Scaler {
      by = 7;
      scale = (x) => x * this.by;
      run() {
        return mapped(sc, [1], (x) => this.scale(x) + this.by);
      }
    }
    await refuses(() => new Scaler().run(), "CONTEXT_ONLY_VALID_ON_DRIVER", /"sc" at .*closures.cases.ts:\d+/);
    class Plain {
      by = 7;
      scale = (x) => x * this.by;
      run(context) {
        return mapped(context, [1], (x) => this.scale(x) + this.by);
      }
    }
    same(await new Plain().run(sc), [14]);
  },
  async "shows source lines in the stack of an error that the program catches"(sc) {
    const [stack] = await mapped(sc, [0], () => new Error().stack);
    for (const text of [stack, new Error().stack]) match(text, /^Error\n +at .*closures\.cases\.ts:\d+:\d+/);
  },
  async "names the variable, the field and the line of what cannot travel"(sc) {
    const state = { open: [new WeakMap()] };
    await refuses(
      () => mapped(sc, [1], () => state),
      NOT_SERIALIZABLE,
      /"state.open\[0\]" at .*closures.cases.ts:\d+.*WeakMap/,
    );
    const pending = Promise.resolve(1);
    await refuses(() => mapped(sc, [1], () => [pending]), NOT_SERIALIZABLE, /"pending".*a promise. Await it/);
    const bound = scaled.bind(null);
    await refuses(() => mapped(sc, [1], (x) => bound(x)), NOT_SERIALIZABLE, /"bound".*arrow function/);
    await refuses(() => mapped(sc, [1], bound), NOT_SERIALIZABLE, /An argument of collect at .*bound scaled/);
    const secretive = new Secretive();
    await refuses(() => mapped(sc, [1], () => secretive), NOT_SERIALIZABLE, /"secretive".*#private/);
    await refuses(() => secretive.tell(sc).collect(), NOT_SERIALIZABLE, /uses a #private member/);
  },
  async "refuses a variable that two functions share and one assigns to"(sc) {
    let count = 0;
    const next = () => ++count;
    await refuses(
      () => mapped(sc, [1], () => next() + count),
      NOT_SERIALIZABLE,
      /Two functions of one task use "count"/,
    );
  },
  async "carries a module's namespace as a value"(sc) {
    const libraries = { path };
    same(await mapped(sc, ["a/b"], (name) => libraries.path.basename(name)), ["b"]);
  },
  async "refuses elements that are not data"(sc) {
    const code = "VALUE_NOT_SERIALIZABLE";
    await refuses(() => mapped(sc, [1], () => () => 1), code, /a function.*closures.cases.ts:\d+/);
    await refuses(() => mapped(sc, [1], () => new URL("http://localhost")), code, /an instance of URL/);
    await refuses(() => mapped(sc, [1], () => new (class Inner {})()), code, /defined outside tasks/);
    const cyclic = () => {
      const node = { children: [] };
      for (let child = 0; child < 10; child++) node.children.push({ parent: node });
      return node;
    };
    await refuses(() => mapped(sc, [1], cyclic), code, /holds itself/);
  },
};

export default programOf(cases);
