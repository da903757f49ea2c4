import { REDACTED, redacted, SENSITIVE_NAME } from "./passwords.ts";

/** Wider than what a log loses: also `.option("password", "x")` and `dbPassword = "x"`. */
const PASSWORD_IN_CODE =
  /(password["'`]?\s{0,20}[=:,]?\s{0,20})(["'`])(?!\$\{secret:\w+\}\2)(?:\\.|(?!\2)[^\\\n]){0,500}\2/gi;
const SETTING = /((?:^|[;"'`])\s{0,200}SET\s{1,20}([\w.`-]{1,200})\s{0,20}=\s{0,20})[^;\n]+/gim;

/** A part of a program or a statement, fit to show in a status: without the passwords written into it. */
export const shownSource = (text: string): string =>
  redacted(text)
    .replace(PASSWORD_IN_CODE, `$1$2${REDACTED}$2`)
    .replace(SETTING, (whole, start: string, key: string) => (SENSITIVE_NAME.test(key) ? start + REDACTED : whole));
