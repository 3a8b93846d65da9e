/** "Last call before QRT", "not QRT" and "QRT in 5" all say that the station is still there. */
const NOT_YET =
  /\b(?:BEFORE|B4|UNTIL|TILL?|THEN|NOT?|SOON|WILL(?: BE| GO)?|ALMOST|NEARLY|ABOUT TO(?: GO)?) QRT\b|\bQRT(?: ?[?@~]| (?:SOON|SHORTLY|AFTER)\b| (?:IN|AT|BY|AROUND) (?:ABOUT |ABT |~)?(?:\d|A FEW|\w+ MIN))/;

/** True if a comment, in upper case, says that the station has stopped. */
export const saysQrt = (text: string): boolean => /\bQRT\b/.test(text) && !NOT_YET.test(text);
