/** Browsers send a handful; the bound keeps a huge header cheap. */
const MOST_RANGES = 32;
const RANGE = /^([a-z]{1,8}(?:-[a-z\d]{1,8}){0,7}|\*)(?:\s*;\s*q\s*=\s*(0(?:\.\d*)?|1(?:\.0*)?))?$/;
const RIGHT_TO_LEFT = new Set(['ar', 'ckb', 'dv', 'fa', 'he', 'ps', 'sd', 'ug', 'ur', 'yi']);

/** The form in which tags are compared. Chinese goes by script, which browsers mostly imply by a region. */
export function languageKey(tag: string): string {
  const lower = tag.toLowerCase();
  const [language, ...rest] = lower.split('-');
  if (language !== 'zh') return lower;
  const traditional = !rest.includes('hans') && rest.some((part) => ['hant', 'tw', 'hk', 'mo'].includes(part));
  return traditional ? 'zh-hant' : 'zh-hans';
}

export function primaryLanguage(key: string): string {
  return key.split('-', 1)[0]!;
}

export function writingDirection(key: string): 'ltr' | 'rtl' {
  return RIGHT_TO_LEFT.has(primaryLanguage(key)) ? 'rtl' : 'ltr';
}

function readRanges(header: string): { key: string; quality: number }[] {
  return header
    .toLowerCase()
    .split(',', MOST_RANGES)
    .flatMap((item) => {
      const [, tag, quality = '1'] = RANGE.exec(item.trim()) ?? [];
      return tag === undefined ? [] : [{ key: languageKey(tag), quality: Number(quality) }];
    });
}

/** The very tag, then its bare language, then any variety of that language. */
function nearestTo(key: string, allowed: readonly string[]): string | undefined {
  const language = primaryLanguage(key);
  return [key, language].find((other) => allowed.includes(other)) ?? allowed.find((other) => primaryLanguage(other) === language);
}

/** The one of `offered` (language keys, the default first) that an Accept-Language header prefers. */
export function chooseLanguage(header: string | undefined, offered: readonly string[]): string {
  const ranges = readRanges(header ?? '');
  const wanted = ranges
    .filter(({ quality }) => quality > 0)
    .sort((a, b) => b.quality - a.quality)
    .map(({ key }) => key);
  const allowed = offered.filter((key) => wanted.includes(key) || !ranges.some((range) => range.key === key));
  for (const key of wanted) {
    const found = key === '*' ? allowed.find((other) => !wanted.includes(other)) : nearestTo(key, allowed);
    if (found !== undefined) return found;
  }
  return allowed[0] ?? offered[0]!;
}
