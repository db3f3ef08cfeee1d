import { UNDECODABLE } from './decode.js';
import type { Entry } from './parse.js';
import { SettingError } from './schema.js';

const SUSPECT = /[^\t -~]|\s[#;]/;
const AS_IS = 'if it belongs to the value, put the value in straight double quotes ([users], [roles]) or in a ${VARIABLE}';

/** Throws where Shiro would read something that the writer very likely did not mean. */
export function refuseAmbiguous({ key, value }: Entry, { semicolonsSeparate = false } = {}): void {
  const line = `${key} ${value}`;
  if (!SUSPECT.test(line)) return;
  if (line.includes(UNDECODABLE)) {
    throw new SettingError(
      "the line has bytes that are not valid in the file's encoding (UTF-8 unless --encoding names another)",
      'save the file as UTF-8, or name its encoding, such as --encoding gbk or --encoding windows-1252',
    );
  }
  const unquoted = line.replace(/"[^"]*"/g, '""');
  if (/[\u2018-\u201F]/.test(unquoted)) {
    throw new SettingError('the line has curly quotes, which do not quote anything', `use straight double quotes ("); ${AS_IS}`);
  }
  if (/[\uFF0C\uFF1D\uFF1A]/.test(unquoted)) {
    throw new SettingError(
      'the line has a full-width comma, colon or equals sign, which separates nothing',
      `type the ASCII sign; ${AS_IS}`,
    );
  }
  if (/[\u200B\u2060\uFEFF\u00AD]|[^\P{Cc}\t]/u.test(unquoted)) {
    throw new SettingError('the line has an invisible character, such as a zero-width space', `type the line again; ${AS_IS}`);
  }
  // A value may well begin with either sign, so the search starts after its first character.
  const rest = value.replace(/"[^"]*"/g, '""');
  const comment = (semicolonsSeparate ? /\s(#)/ : /\s(#|;(?!$))/).exec(rest);
  if (comment) {
    throw new SettingError(
      `" ${comment[1]}" looks like a comment, but Shiro reads it as part of the value`,
      `move the comment to a line of its own; ${AS_IS}`,
    );
  }
}
