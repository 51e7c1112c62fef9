const ISO = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)? ?(Z|UTC|[+-]\d\d:?\d\d)?)?$/i;

/** The first and last millisecond of a day, minute or second in ISO 8601. Without a zone it is local. */
export function parsePeriod(text: string): { fromMs: number; toMs: number } | null {
  const [, year, month, day, hour, minute = '00', second, fraction, zone = ''] = ISO.exec(text) ?? [];
  const date = `${year}-${month}-${day}`;
  // Date takes 30 February for a day in March.
  if (new Date(date).getUTCDate() !== Number(day)) return null;
  const time = `${(hour ?? '').padStart(2, '0')}:${minute}:${second ?? '00'}${fraction ?? ''}`;
  const start = new Date(`${date}T${time}${zone.toUpperCase().replace('UTC', 'Z')}`);
  const fromMs = start.getTime();
  if (Number.isNaN(fromMs)) return null;
  if (hour === undefined) return { fromMs, toMs: start.setDate(start.getDate() + 1) - 1 };
  return { fromMs, toMs: fromMs + (fraction ? 0 : second ? 999 : 59_999) };
}
