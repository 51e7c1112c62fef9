import { ipconfig } from '../../index.js';
import { COMMON_OPTIONS, type Flag, spellings, withHyphens } from '../options.js';
import { type Page, pageOf } from './pages.js';

type Offer = [word: string, meaning?: string];

async function valuesOf(kind: Page['completes'] | string): Promise<Offer[]> {
  if (typeof kind === 'object') return kind.map((word) => [word]);
  const found = kind === 'IFACE' ? await ipconfig().catch(() => null) : null;
  return found?.interfaces.map(({ name, addresses }) => [name, addresses[0]?.ip]) ?? [];
}

/** The words that may follow `typed` and begin with `unfinished`. Where there are none, the shell offers files. */
export async function complete(typed: readonly string[], unfinished: string): Promise<Offer[]> {
  const path: string[] = [];
  let page = await pageOf(path);
  let positionals = 0;
  let awaitsValue: Flag | undefined;
  const flags = () => Object.entries({ ...page.options, ...COMMON_OPTIONS });
  // bash splits `--flag=value` into three words.
  for (const word of typed.filter((each) => each !== '=' && each !== 'help')) {
    if (awaitsValue) awaitsValue = undefined;
    else if (word.startsWith('-'))
      awaitsValue = flags().find((entry) => entry[1].value && spellings(entry).map(withHyphens).includes(word))?.[1];
    else if (positionals === 0 && Object.hasOwn(page.subcommands ?? {}, word)) {
      path.push(word);
      page = await pageOf(path);
    } else positionals++;
  }
  const offers: Offer[] = [];
  if (awaitsValue) offers.push(...(await valuesOf(awaitsValue.choices ?? awaitsValue.value)));
  else if (unfinished.startsWith('-')) {
    for (const [name, { describe, hidden }] of flags()) if (!hidden) offers.push([`--${name}`, describe]);
  } else if (positionals === 0) {
    for (const [name, { summary }] of Object.entries(page.subcommands ?? {})) offers.push([name, summary]);
    offers.push(...(await valuesOf(page.completes)));
  }
  return offers.filter(([word]) => word.startsWith(unfinished));
}
