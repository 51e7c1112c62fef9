import type { Tool } from './list.js';

/** The user's words, by the placeholder that they stand in for. */
type Values = Record<string, readonly string[]>;

interface Flag {
  name: string;
  values: string[];
}

const NUMBER = /^\d*\.?\d+$/;
export const firstWord = (text = ''): string => text.split(' ')[0] ?? '';
const isPlaceholder = (word: string): boolean => /^[A-Z]/.test(word);
const oneOf = (choices: string, word = ''): boolean => choices.split('|').includes(word);

/** Words of our side that are worked out from the user's number. A rate of 0 would mean no limit. */
const FORMULAS: Record<string, (n: number) => number | string> = {
  Nms: (n) => `${n}ms`,
  'N-1': (n) => Math.max(0, n - 1),
  'N+1': (n) => n + 1,
  '1000/N': (n) => (n === 0 ? 0 : Math.ceil(1000 / n)),
  'N/512': (n) => Math.ceil(n / 512),
};

function fill(template: string, values: Values): string[] {
  return template.split(' ').flatMap((word) => {
    if (word === 'FIRST-LAST') return `${values.FIRST}-${values.LAST}`;
    const formula = FORMULAS[word];
    return formula ? String(formula(Number(values.N))) : (values[word] ?? (word || []));
  });
}

/** Null unless the words fit the pattern. A number is no host, which tells Windows' `-t HOST` from our `-t 5`. */
function bind(pattern: readonly string[], words: readonly string[]): Values | null {
  const values: Values = {};
  let at = 0;
  for (const part of pattern) {
    const taken = part.endsWith('...') ? words.slice(at) : words.slice(at, at + 1);
    if (part.startsWith('[') && !oneOf(part.slice(1, -1), taken[0])) continue;
    if (isPlaceholder(part)) {
      if (taken.length === 0 && !part.endsWith('...')) return null;
      if (taken.some((word) => word.startsWith('-') && word !== '-')) return null;
      if (/^(N$|HOST|FIRST|LAST)/.test(part) && taken.some((word) => NUMBER.test(word) !== (part === 'N'))) return null;
      // In `ip link show up` it picks interfaces, and after `ipconfig` it would change one.
      if (part === 'IFACE' && oneOf('up|down', taken[0])) return null;
      values[part] = taken;
    } else if (!oneOf(part.replace(/[[\]]/g, ''), taken[0])) return null;
    at += taken.length;
  }
  return at === words.length ? values : null;
}

/** A form's parts. It has at most one flag, which comes first and takes any value that is not the host. */
function partsOf(form: string): { flag: string[]; operands: string[] } {
  const [, ...rest] = form.split(' ');
  const length = !rest[0]?.startsWith('-') ? 0 : /^(?!HOST)[A-Z]/.test(rest[1] ?? '') ? 2 : 1;
  return { flag: rest.slice(0, length), operands: rest.slice(length) };
}

/** The tool's flags, as patterns, and ours. */
function rulesOf({ flags = {}, same = [] }: Tool): [pattern: string[], ours: string][] {
  const kept = [...same, '--json'].map((flag): [string, string] => [flag, flag.replace(/\|\S+/, '')]);
  return [...Object.entries(flags), ...kept].map(([theirs, ours]) => [theirs.split(' '), ours]);
}

/** Sorts words as getopt does. `unknown` is the first flag that no pattern fits. */
function read(words: readonly string[], patterns: readonly string[][]) {
  const rest = words.flatMap((word) => /^(--[^=]+)=(.*)$/s.exec(word)?.slice(1) ?? word);
  const named = (name: string): string[][] => patterns.filter(([names = '']) => oneOf(names, name));
  const flags: Flag[] = [];
  const operands: string[] = [];
  for (let name = rest.shift(); name !== undefined; name = rest.shift()) {
    const letter = name.slice(0, 2);
    if (named(name).length === 0 && /^-[^-]./.test(name) && named(letter).length > 0) {
      rest.unshift(named(letter).some(({ length }) => length === 1) ? `-${name.slice(2)}` : name.slice(2));
      name = letter;
    }
    const pattern = named(name).find(([, ...takes]) => bind(takes, rest.slice(0, takes.length)));
    if (pattern) flags.push({ name, values: rest.splice(0, pattern.length - 1) });
    else if (/^-./.test(name)) return { flags, operands, unknown: name };
    else operands.push(name);
  }
  return { flags, operands, unknown: null };
}

/**
 * Our words for what was given to a tool. Null when no form fits. With a flag that is not listed there is no telling
 * what the other words are, so only that flag is given.
 */
export function translate(tool: Tool, given: readonly string[]): string[] | { unknown: string } | null {
  const words = tool.slashes ? given.map((word) => word.replace(/^\/(?=\w+$)/, '-')) : given;
  const rules = rulesOf(tool);
  const forms = Object.entries(tool.forms).map(([theirs, ours]) => ({ ...partsOf(theirs), ours }));
  const patterns = [
    ...rules.map(([pattern]) => pattern),
    ...forms.map(({ flag }) => flag).filter(({ length }) => length),
  ];
  const { flags, operands, unknown } = read(words, patterns);
  if (unknown !== null) return { unknown };
  const fit = ([names = '', ...takes]: readonly string[], { name, values }: Flag): Values | null =>
    oneOf(names, name) ? bind(takes, values) : null;

  for (const form of forms) {
    const own = flags.filter((flag) => fit(form.flag, flag));
    const last = own.at(-1);
    const values = bind(form.operands, operands);
    if (!values || (form.flag.length > 0 && !last)) continue;
    const added: string[] = [];
    for (const flag of flags.filter((each) => !own.includes(each))) {
      const rule = rules.find(([pattern]) => fit(pattern, flag));
      const ours = rule && fill(rule[1], fit(rule[0], flag) ?? {});
      if (!ours || tool.lacking?.[firstWord(form.ours)]?.includes(ours[0] ?? '')) return { unknown: flag.name };
      added.push(...ours);
    }
    // Flags go before the hosts, as people write them.
    const [, head = '', hosts = ''] = /^(.*?)(?: (HOST\S*))?$/.exec(form.ours) ?? [];
    return [...fill(head, { ...values, ...(last && fit(form.flag, last)) }), ...added, ...fill(hosts, values)];
  }
  return null;
}
