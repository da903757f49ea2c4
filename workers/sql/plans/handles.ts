/**
 * Plans are plain data, so that they can be compared, fingerprinted and built from a protocol. A live object, such as an
 * open table or a function of the program's, appears in a plan only as a handle: plain data that describes it.
 *
 * The object lives exactly as long as its handle does. A table of numbered objects would need someone to say when a
 * DataFrame is no longer used, and a session or a stream makes new ones for as long as it runs.
 */
export class Handles<Handle extends object, Target> {
  readonly #targets = new WeakMap<Handle, Target>();

  create(handle: Handle, target: Target): Handle {
    this.#targets.set(handle, target);
    return handle;
  }

  resolve(handle: Handle): Target {
    const target = this.#targets.get(handle);
    if (target === undefined) throw new Error(`A plan holds a copy of the handle ${JSON.stringify(handle)}`);
    return target;
  }
}
