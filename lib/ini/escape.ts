/** Keeps a `${` from being read as a variable. */
export const escapeVariables = (text: string): string => text.replaceAll('${', () => '$${');

/** Escapes the signs that would end a key, or make its line a comment or a header. */
export const escapeKey = (key: string): string => key.replace(/[\s=:\\]|^[#;[]/g, '\\$&');

/** One item of a list or a map, whatever commas and colons it has. */
export const quote = (item: string): string => `"${item.replaceAll('"', '""')}"`;
