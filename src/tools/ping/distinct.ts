import { ipKey } from '../../packets/ip.js';
import { IpMap } from '../../packets/ip-map.js';
import type { System } from '../../system/system.js';
import type { Series } from './series.js';

/** Each series whose address an earlier one has, with the first of those. */
function repeatsIn(listed: readonly Series[]): Map<Series, Series> {
  const firsts = new IpMap<Series>();
  const repeats = new Map<Series, Series>();
  listed.forEach((each) => {
    const first = firsts.get(ipKey(each.ip));
    if (first) repeats.set(each, first);
    else firsts.set(ipKey(each.ip), each);
  });
  return repeats;
}

/** One series for each address and link. Two zones may lead to the same link, as they do for our own address. */
export async function distinct(system: System, listed: readonly Series[]): Promise<Series[]> {
  const placeOf = async ({ ip, through }: Series): Promise<string> =>
    `${ipKey(ip)} ${((await system.path(ip, through))?.interface ?? through)?.name}`;
  const repeats = repeatsIn(listed);
  const places = new Set<string>();
  for (const [each, first] of repeats) {
    if (each.through?.name === first.through?.name) continue;
    places.add(await placeOf(first));
    const place = await placeOf(each);
    if (!places.has(place)) repeats.delete(each);
    places.add(place);
  }
  return listed.filter((each) => !repeats.has(each));
}
