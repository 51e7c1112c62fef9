import { ipconfig } from '../../index.js';
import { COMMON_OPTIONS, type Flag } from '../options.js';
import { type Page, pageOf } from './pages.js';

type Offer = [word: string, meaning?: string];

async function valuesOf(kind: Page['completes'] | string): Promise<Offer[]> {
  if (typeof kind === 'object') return kind.map((word) => [word]);
  const found = kind === 'IFACE' ? await ipconfig().catch(() => null) : null;
  return found?.interfaces.map(({ name, addresses }) => [name, addresses[0]?.ip]) ?? [];
}

/** The words that may follow those so far and begin with `unfinished`. Where there are none, the shell offers files. */
export async function complete(
  { path, positionals, lacking }: { path: string[]; positionals: string[]; lacking?: { flag?: Flag } },
  unfinished: string,
): Promise<Offer[]> {
  const page = await pageOf(path);
  const offers: Offer[] = [];
  if (lacking) offers.push(...(await valuesOf(lacking.flag?.choices ?? lacking.flag?.value)));
  else if (unfinished.startsWith('-')) {
    for (const [name, { describe, hidden }] of Object.entries({ ...page.options, ...COMMON_OPTIONS }))
      if (!hidden) offers.push([`--${name}`, describe]);
  } else if (positionals.length === 0) {
    for (const [name, { summary }] of Object.entries(page.subcommands ?? {})) offers.push([name, summary]);
    offers.push(...(await valuesOf(page.completes)));
  }
  return offers.filter(([word]) => word.startsWith(unfinished));
}
