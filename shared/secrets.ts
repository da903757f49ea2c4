export const REDACTED = "*********(redacted)";

/** Without the passwords of URLs. Whatever goes into a log, an error or a plan passes through here. */
export const redacted = (text: string): string =>
  text
    .replace(/([?&;]\w{0,20}password=)[^&;\s'"]+/gi, `$1${REDACTED}`)
    .replace(/(:\/\/[^\s/:@]{1,200}:)[^\s/]{1,500}@/g, `$1${REDACTED}@`);
