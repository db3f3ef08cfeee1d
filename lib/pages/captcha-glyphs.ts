/**
 * Strokes on a grid 5 wide and 9 high, as pairs of x and y digits. Signs that are easily confused, such as O and 0, are
 * left out.
 */
export const GLYPHS: Readonly<Record<string, string>> = {
  A: '082048 1535',
  C: '413010010718384746',
  D: '000828464220 0020',
  E: '40000848 0434',
  F: '400008 0434',
  H: '0008 4048 0444',
  J: '2040 303728180706',
  K: '0008 4005 1448',
  L: '000848',
  M: '0800254048',
  N: '08004840',
  P: '08003041433404',
  R: '08003041433404 2448',
  T: '0040 2028',
  W: '0018233840',
  X: '0048 4008',
  Y: '002440 2428',
  3: '011030414334 2434454738180706',
  4: '38300545',
  6: '4130100107183847453404',
  7: '004018',
  9: '0718384741301001031444',
};

export const CAPTCHA_ALPHABET = Object.keys(GLYPHS);
