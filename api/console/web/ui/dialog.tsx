import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { useAction } from "../data/action.ts";
import { Problem } from "./notice.tsx";

interface DialogProps {
  readonly title: string;
  readonly onClose: () => void;
  /** The button that does it, and what it does. The dialog stays, with the error, if that fails. */
  readonly action?: readonly [title: string, work: () => Promise<unknown>];
  readonly isDangerous?: boolean;
  readonly children?: ComponentChildren;
}

/** The browser's own, which holds the focus, closes on Escape and gives the focus back. */
export function Dialog({ title, onClose, action, isDangerous, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const { run, isBusy, error } = useAction();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const close = (): void => dialog.current?.close();
  const submit = (event: Event): void => {
    event.preventDefault();
    if (action) void run(() => action[1]().then(close));
  };
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <form onSubmit={submit}>
        <h2>{title}</h2>
        {children}
        <Problem error={error} />
        <footer class="actions">
          <button type="button" onClick={close}>
            {action ? "Cancel" : "Close"}
          </button>
          {action && (
            <button type="submit" class={isDangerous ? "danger" : "primary"} aria-disabled={isBusy}>
              {action[0]}
            </button>
          )}
        </footer>
      </form>
    </dialog>
  );
}

interface OpenerProps {
  readonly title: string;
  readonly look?: "primary";
  readonly children: (onClose: () => void) => VNode;
}

/** A button that opens a dialog, which starts afresh each time. */
export function Opener({ title, look, children }: OpenerProps): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button type="button" class={look} onClick={() => setOpen(true)}>
        {title}
      </button>
      {isOpen && children(() => setOpen(false))}
    </>
  );
}

interface ActionProps {
  readonly title: string;
  readonly work: () => Promise<unknown>;
}

/** For what cannot be undone. */
export function Confirmed({
  title,
  work,
  question,
  children,
}: ActionProps & { question: string; children: string }): VNode {
  return (
    <Opener title={title}>
      {(onClose) => (
        <Dialog title={question} onClose={onClose} action={[title, work]} isDangerous>
          <p>{children}</p>
        </Dialog>
      )}
    </Opener>
  );
}

/** Acts at once, and has a dialog only to say that it failed. */
export function ActionButton({ title, work }: ActionProps): VNode {
  const { run, isBusy, error } = useAction();
  const [seen, setSeen] = useState<unknown>(undefined);
  return (
    <>
      <button type="button" aria-disabled={isBusy} onClick={() => run(work)}>
        {title}
      </button>
      {error !== undefined && error !== seen && (
        <Dialog title="That did not work" onClose={() => setSeen(error)}>
          <Problem error={error} />
        </Dialog>
      )}
    </>
  );
}
