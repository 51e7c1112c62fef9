type Value = string | number | boolean | null;

/** A spreadsheet runs a cell that starts with one of these as a formula, even after leading spaces. */
const FORMULA = /^\s*[=+\-@＝＋－＠]|^[\t\r]/;

function cell(value: Value): string {
  if (typeof value !== 'string') return String(value ?? '');
  const text = FORMULA.test(value) ? `'${value}` : value;
  // Semicolons too, since some locales split on them.
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** RFC 4180. */
export const csvLine = (values: readonly Value[]): string => values.map(cell).join(',');
