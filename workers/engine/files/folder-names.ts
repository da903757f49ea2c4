/** Values in the names of folders, escaped as Hive and Spark escape them. */

const hex = (char: string): string => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;

export const escapePathName = (text: string): string => text.replace(/(?![\x80-\x9f])[\p{Cc}"#%'*/:=?\\{[\]^]/gu, hex);

/** Also so that it is not taken for a hidden folder, or for the one above. */
export const escapeHiddenPrefix = (name: string): string => name.replace(/^[._]/, hex);

/** Other tools escape each byte of UTF-8, which Spark never does. */
export const unescapePathName = (name: string): string =>
  name.replace(/(%[\da-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      return Buffer.from(run.replaceAll("%", ""), "hex").toString("latin1");
    }
  });
