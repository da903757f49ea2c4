import { useState } from "preact/hooks";
import { refresh } from "./live.ts";

export interface Action {
  readonly isBusy: boolean;
  readonly error: unknown;
  /** Does nothing while the last one is under way, so that a double click acts once. */
  readonly run: (work: () => Promise<unknown>) => Promise<void>;
}

export function useAction(): Action {
  const [state, setState] = useState<{ isBusy: boolean; error: unknown }>({ isBusy: false, error: undefined });
  const run = async (work: () => Promise<unknown>): Promise<void> => {
    if (state.isBusy) return;
    setState({ isBusy: true, error: undefined });
    const error = await work().then(
      () => undefined,
      (cause: unknown) => cause,
    );
    setState({ isBusy: false, error });
    refresh();
  };
  return { ...state, run };
}
