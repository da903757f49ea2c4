/** The build turns each `NAME.wat` of this folder into `dist/kernels/NAME.wasm`. Each exports its own `memory`. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../../shared/version.ts";

const PAGE_BYTES = 65_536;

interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

/** TypeScript declares it only together with a browser's globals. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { readonly exports: object };
};

export type Wasm<Functions> = Functions & {
  /** The memory, of at least so many bytes. When it grows, it keeps its contents, but older views become empty. */
  reserve(bytes: number): ArrayBuffer;
};

/** Loads at the first call. A process has one instance, so nothing may await while it keeps data in the memory. */
export function wasmOf<Functions>(name: string): () => Wasm<Functions> {
  let loaded: Wasm<Functions> | undefined;
  const load = (): Wasm<Functions> => {
    const module = new WebAssembly.Module(readFileSync(join(PACKAGE_ROOT, "dist/kernels", `${name}.wasm`)));
    const exports = new WebAssembly.Instance(module).exports as Functions & { readonly memory: Memory };
    const { memory } = exports;
    const reserve = (bytes: number): ArrayBuffer => {
      if (bytes > memory.buffer.byteLength) memory.grow(Math.ceil((bytes - memory.buffer.byteLength) / PAGE_BYTES));
      return memory.buffer;
    };
    return { ...exports, reserve };
  };
  return () => (loaded ??= load());
}
