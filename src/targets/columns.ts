// What each column of a spreadsheet holds, by its title and its cells.
import type { Row } from '../support/csv.js';
import { ABOUT, isMacTitle, OF_ANOTHER, titleWords } from './titles.js';
import { holdsAddress, isMask, startsWithAddress } from './words.js';

/** The first that fits a title counts. `about` holds addresses, or what looks like them, that are not the row's own. */
const ROLES = [
  ['mask', /mask|masque|máscara|^(prefix ?)?(len|length|bits)$/],
  ['about', ABOUT],
  ['about', /\b(mac|hw)\b/],
  [
    'start',
    /^((ip|range|pool|dhcp) )*(start(ing)?|first|from|begin|von|début)( (ip|ipv4|addr|address|host|usable|range))*$/,
  ],
  [
    'end',
    /^((ip|range|pool|dhcp) )*(end(ing)?|last|to|stop|bis|ende|fin)( (ip|ipv4|addr|address|host|usable|range))*$/,
  ],
  ['network', /^(ip )?(network|subnet|net|netz|netzwerk|prefix|cidr)s?( (ip|id|addr|address))*$/],
  ['address', /\b(ip|ips|ipv[46]|cidr)\b|^(ip(v[46])?)?(add?r(ess\w*)?|targets?)$/],
  ['name', /^(hosts?|fqdn|((host|device|server|computer|dns) ?)?names?)$/],
] as const;

type Role = (typeof ROLES)[number][0];

export function roleOf(title: string): Role | undefined {
  const words = titleWords(title);
  return ROLES.find(([, pattern]) => pattern.test(words))?.[0];
}

const LONE_TITLE = /^(ips?|ipv[46]|cidr|(ip(v[46])?[_-]?)?(add?r(ess\w*)?|targets?|subnets?|networks?))$/i;

/** Stricter than `roleOf`, because alone on its line "ip-camera" or "gateway" is a host. */
export const isTitleLine = (text: string): boolean =>
  roleOf(text) === 'name' || text.split(/\s+/).some((word) => LONE_TITLE.test(word));

export const isHostTitle = (title: string): boolean =>
  roleOf(title) === 'address' && !/cidr|target|range|block|subnet|network|prefix/i.test(title);

/** A column of targets, and those that complete it. */
export interface TargetColumn {
  column: number;
  end?: number;
  mask?: number;
  role: Role | undefined;
  /** Its addresses are hosts, even with a prefix length. */
  isHosts: boolean;
}

export interface Layout {
  sources: TargetColumn[];
  /** Columns with addresses whose title does not say what they are. */
  unread: number[];
}

/** Null if these cells are not titles, or name no column of targets. */
export function layoutOf(titles: readonly string[], rows: readonly Row[]): Layout | null {
  if (titles.every((title) => roleOf(title) === undefined)) return null;
  const columns = titles.map((title, column) => {
    const holds = (test: (cell: string) => boolean): boolean => rows.some(({ cells }) => test(cells[column] ?? ''));
    const hasAddresses = holds((cell) => !isMask(cell) && holdsAddress(cell));
    const titled = roleOf(title);
    // "Subnet", "Prefix" and "CIDR" are also written above masks and lengths.
    const isLength = titled === 'network' && /prefix|cidr/i.test(title) && holds((cell) => /^\/?\d+$/.test(cell));
    const role = !hasAddresses && (isLength || holds(isMask)) ? 'mask' : titled;
    return { column, role, hasAddresses, hasBare: hasAddresses && holds(startsWithAddress) };
  });
  const anyBare = columns.some(({ hasBare, role }) => hasBare && role !== 'about');
  const titledAs = (wanted?: Role): number[] => columns.flatMap(({ role, column }) => (role === wanted ? column : []));
  const having = (wanted: Role | undefined): number[] =>
    titledAs(wanted).filter((column) => columns[column]?.hasAddresses || !anyBare);
  const filled = (wanted: Role | undefined): number[] => having(wanted).filter((column) => columns[column]?.hasBare);
  const [starts, ends, networks, masks] = [filled('start'), titledAs('end'), filled('network'), titledAs('mask')];
  const own = filled('address').filter((column) => !OF_ANOTHER.test(titleWords(titles[column] ?? '')));
  // "Server IP" beside a plain "IP" is another machine's. Beside "iLO IP" it is not.
  const addresses = own.some((column) => LONE_TITLE.test(titleWords(titles[column] ?? '').replaceAll(' ', '')))
    ? having('address').filter((column) => own.includes(column) || !columns[column]?.hasBare)
    : having('address');
  // Beside hosts or pools, a network only says where they are.
  const chosen = [
    [...(anyBare || networks.length === 0 ? addresses : []), ...starts],
    networks,
    [...filled('name'), ...filled(undefined)],
    filled('about').filter((column) => /\bip\b/i.test(titles[column] ?? '')),
    having('name'),
    filled('about'),
  ].find(({ length }) => length > 0);
  if (!chosen) return null;
  const sources = chosen.map((column) => ({
    column,
    end: ends[starts.indexOf(column)],
    mask: masks.find((mask) => mask > column) ?? masks[0],
    role: columns[column]?.role,
    isHosts: titles.some(isMacTitle) || isHostTitle(titles[column] ?? ''),
  }));
  const used = new Set(sources.flatMap(({ column, end }) => [column, end]));
  const unread = columns.filter(
    ({ column, role, hasAddresses }) =>
      hasAddresses && !used.has(column) && role !== 'mask' && (role !== 'about' || !anyBare),
  );
  return { sources, unread: unread.map(({ column }) => column) };
}
