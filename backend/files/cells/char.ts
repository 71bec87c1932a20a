/** Character codes for loops over bytes. A bundler writes an enum's numbers in place, but makes a constant a variable. */
export const enum Char {
  LineFeed = 0x0a,
  Return = 0x0d,
  Space = 0x20,
  Minus = 0x2d,
  Point = 0x2e,
  Zero = 0x30,
  Nine = 0x39,
  Colon = 0x3a,
  CapitalA = 0x41,
  CapitalT = 0x54,
  CapitalZ = 0x5a,
  Tilde = 0x7e,
}
