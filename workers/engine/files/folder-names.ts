/** Escapes the values that become the names of folders, such as a partition's, as Hive and Spark do. */

const percentEncode = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;

export const escapePathName = (text: string): string =>
  text.replace(/(?![\x80-\x9f])[\p{Cc}"#%'*/:=?\\{[\]^]/gu, percentEncode);

/** Escapes a leading `.` or `_`, so that the name is not taken for a hidden folder or for `..`. */
export const escapeHiddenPrefix = (name: string): string => name.replace(/^[._]/, percentEncode);

/**
 * Spark escapes only ASCII, but other tools escape each byte of UTF-8. Bytes that are not UTF-8 are read as Latin-1.
 */
export const unescapePathName = (name: string): string =>
  name.replace(/(%[\da-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      return Buffer.from(run.replaceAll("%", ""), "hex").toString("latin1");
    }
  });
