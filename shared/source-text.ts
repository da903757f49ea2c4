import { REDACTED, redacted } from "./secrets.ts";

const QUOTED_PASSWORD = /(password["'`]?\s{0,20}[=:,]?\s{0,20})(["'`])(?:\\.|(?!\2)[^\\\n]){0,500}\2/gi;

/** A part of a program or a statement, fit to show in a status: without the passwords written into it. */
export const shownSource = (text: string): string => redacted(text).replace(QUOTED_PASSWORD, `$1$2${REDACTED}$2`);
