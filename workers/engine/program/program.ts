/** A user's program, bundled into one script and analysed so that its functions can travel. */

/** The name under which the script appears in stack traces. */
export const SCRIPT_NAME = "kindling-program";
/** The one name that the script shares with the engine. */
export const HOOK = "__kindling";
/** How the names of the variables begin that compiling adds. */
export const TEMPORARY = `${HOOK}_`;
/** The script's first line, which loading replaces, so that no position moves. */
export const BANNER = "//";

/** A function's first use of a variable that it does not declare. Offsets count characters of `Program.code`. */
export interface Use {
  readonly name: string;
  readonly offset: number;
}

/** The use of a variable of an enclosing function or block. */
export interface Capture extends Use {
  /** The offset of the declaration, which tells apart variables of one name. */
  readonly declaredAt: number;
  readonly isAssigned: boolean;
  /** A class needs it in order to be defined, not only when its methods run. */
  readonly isEager: boolean;
}

export interface FunctionInfo {
  readonly form: "expression" | "method" | "class";
  readonly name: string;
  readonly start: number;
  readonly end: number;
  readonly captures: readonly Capture[];
  readonly topLevelUses: readonly Use[];
  readonly capturesThis: boolean;
  /** What it uses that cannot be rebuilt away from the place where it was written. */
  readonly obstacle: string | undefined;
  readonly hasPrivateFields: boolean;
}

export type Insertion = readonly [offset: number, text: string];

export interface Program {
  readonly code: string;
  readonly sourceMap: string;
  /** Of the source map's sources, the user's own, each with the name to show. */
  readonly ownSources: Readonly<Record<string, string>>;
  /** The text of each of those, by that name. Only the driver gets them. */
  readonly ownTexts: Readonly<Record<string, string>>;
  /** Whether it could tell two equal objects apart, as a `Set` does. */
  readonly comparesIdentity: boolean;
  /** A function's id is its place here. */
  readonly functions: readonly FunctionInfo[];
  /** What the driver adds to the code to tag each function as it is made. None holds a line break. */
  readonly insertions: readonly Insertion[];
  /** The top-level variables of the user's own files. */
  readonly variables: readonly string[];
  /** The globals and the libraries' names that those files use. */
  readonly outsideNames: readonly string[];
}
