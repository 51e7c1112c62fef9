import type { Call } from '../../support/call.js';
import { formatCount, invalid, quote } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import { readTextBytes } from '../../support/text.js';
import { decodeFile } from '../../targets/encoding.js';
import { limitWarnings, nameOfFile } from '../../targets/listing.js';
import type { NameVendor } from '../../vendors/index.js';
import type { Database } from './database.js';
import { deviceFor } from './edit.js';
import { ENCODING_HINT, type Entry, parseEntries } from './import-entries.js';
import { labelOf } from './load.js';
import { checkPath, writing } from './open.js';
import { checkKeepDays, cutoffOf, setKeepDays } from './prune.js';
import { replaceNames } from './record.js';
import { IMPORTED } from './schema.js';
import type { ImportOptions, ImportResult } from './types.js';

const MAX_LINES = 131_072;

/** What ersatz saw for itself stands: a file adds to the history, and fills in what is missing. */
function merge(database: Database, { mac, addresses, names, model, firstMs, lastMs }: Entry): void {
  const device = deviceFor(database, mac);
  const values = { device, model, firstMs: firstMs ?? lastMs, lastMs };
  database.run(
    `UPDATE devices SET model = coalesce(model, :model), first_seen = coalesce(min(first_seen, :firstMs), first_seen, :firstMs),
      last_seen = iif(network = ${IMPORTED}, coalesce(max(last_seen, :lastMs), last_seen, :lastMs), last_seen)
    WHERE id = :device`,
    values,
  );
  for (const ip of addresses)
    database.run(
      `INSERT INTO addresses SELECT :device, :ip, :lastMs, :lastMs, coalesce(:lastMs, 0) WHERE NOT EXISTS (
        SELECT 1 FROM addresses WHERE device = :device AND +ip = :ip AND (:lastMs IS NULL OR :lastMs BETWEEN first_seen AND last_seen))`,
      { ...values, ip },
    );
  if (names.length > 0 && !database.value('SELECT 1 FROM names WHERE device = :device', values))
    replaceNames(database, device, names);
}

/** All of the file is stored, or none of it. */
export async function importDevices(
  { signal, nameVendor }: Call & { nameVendor: NameVendor },
  path: string,
  options: ImportOptions,
): Promise<ImportResult> {
  checkPath(options.inventory);
  checkKeepDays(options.keepDays);
  if (typeof path !== 'string') throw invalid(`Expected the path of a file, but got ${quote(path)}`);
  const name = nameOfFile(path);
  const { text, doubtful } = decodeFile(await readTextBytes(path, signal), options.encoding);
  if (text.trimEnd().split(/\r\n?|\n/, MAX_LINES + 1).length > MAX_LINES)
    throw new ErsatzError('LIMIT_EXCEEDED', `${quote(name)} has more than ${formatCount(MAX_LINES)} lines`);
  const warnings: string[] = [];
  const { entries, columns } = parseEntries(text, name, nameVendor, (message) => warnings.push(message));
  if (entries.length === 0 && warnings.length > 0 && !/mac|\w\w([:-]\w\w){5}/i.test(text))
    throw new ErsatzError('BAD_FILE', `${quote(name)} lists no MACs`, {
      hint: 'The inventory knows a device by its MAC. For a list of addresses, `ersatz scan --file` finds the MACs.',
    });
  if (doubtful >= 0)
    warnings.unshift(
      `${name}, line ${doubtful + 1} was read as Windows-1252. If its letters are wrong: ${ENCODING_HINT}`,
    );
  const result = writing(options.inventory, (database) => {
    setKeepDays(database, options.keepDays);
    const cutoffMs = cutoffOf(database, Date.now());
    const expired = entries.filter(({ lastMs = Infinity }) => lastMs < cutoffMs).length;
    if (expired > 0)
      warnings.unshift(`${expired} of the entries are older than history is kept, and will be pruned; see --keep-days`);
    let labels = 0;
    // The newest first, since the first names of a device are the ones that stay.
    for (const entry of entries.toSorted((a, b) => (b.lastMs ?? 0) - (a.lastMs ?? 0))) {
      merge(database, entry);
      const { mac, label } = entry;
      if (!label) continue;
      const old = labelOf(database, mac);
      if (old === label) continue;
      if (old && !options.force)
        warnings.push(`${mac} keeps its label ${quote(old)}; --force makes it ${quote(label)}`);
      else labels += database.run('REPLACE INTO labels VALUES (:mac, :label)', { mac, label });
    }
    const count = (keys: (entry: Entry) => string[]): number => new Set(entries.flatMap(keys)).size;
    const addresses = count(({ mac, addresses }) => addresses.map((ip) => mac + ip));
    const names = count(({ mac, names }) => names.map(({ name }) => mac + name));
    return { devices: count(({ mac }) => [mac]), labels, addresses, names, columns };
  });
  const { warn, end } = limitWarnings(name, (message) => options.onWarning?.({ message }));
  warnings.forEach(warn);
  end();
  return result;
}
