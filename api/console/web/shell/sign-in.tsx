import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { useAction } from "../data/action.ts";
import { ApiError, request, v1 } from "../data/api.ts";
import { signIn } from "../data/identity.ts";
import { Checkbox, TextField } from "../ui/fields.tsx";
import { PageHead } from "../ui/layout.tsx";
import { Problem } from "../ui/notice.tsx";
import { Brand } from "./top-bar.tsx";

/** The address stays as it is, so a shared link opens once its reader has signed in. */
export function SignIn(): VNode {
  const [text, setText] = useState("");
  const [isKept, setKept] = useState(false);
  const { run, isBusy, error } = useAction();
  const form = useRef<HTMLFormElement>(null);
  useLayoutEffect(() => form.current?.querySelector("input")?.focus(), []);
  const submit = (event: Event): void => {
    event.preventDefault();
    const given = text.trim();
    void run(async () => {
      if (!/^[!-~]+$/.test(given)) throw new Error("A token has only ASCII letters, digits and punctuation.");
      await request(v1(["whoami"]), { headers: { Authorization: `Bearer ${given}` } }).catch((cause: unknown) => {
        const isRefused = cause instanceof ApiError && cause.status === 401;
        throw isRefused ? new Error("That token is unknown, or has been revoked.") : cause;
      });
      signIn(given, isKept);
    });
  };
  return (
    <main class="sign-in">
      <Brand />
      <form class="card" ref={form} onSubmit={submit}>
        <PageHead title="Sign in" />
        <TextField
          label="Token"
          type="password"
          hint="An admin makes one with “kindling token create”."
          required
          value={text}
          onChange={setText}
        />
        <Checkbox label="Stay signed in on this browser" value={isKept} onChange={setKept} />
        <Problem error={error} />
        <button type="submit" class="primary" aria-disabled={isBusy}>
          Sign in
        </button>
      </form>
    </main>
  );
}
