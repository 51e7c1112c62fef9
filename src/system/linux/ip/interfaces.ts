import { bitsIn } from '../../../packets/ip.js';
import { expectRows, readCommand } from '../../commands/run.js';
import { unhiddenMac } from '../../rows.js';
import type { InterfaceAddress, NetworkInterface } from '../../types.js';
import { prefixIn, rowsOf, wordAfter } from '../../words.js';

// The text form, because BusyBox and Android have no `ip -json`.

function addressIn(words: string[]): InterfaceAddress | null {
  const address = /^inet6?$/.test(words[0] ?? '') ? prefixIn(words[1]) : null;
  if (address === null || words.includes('tentative') || words.includes('dadfailed')) return null;
  const prefixLength = address.prefixLength ?? prefixIn(wordAfter(words, 'peer'))?.prefixLength ?? bitsIn(address.ip);
  return { ip: address.ip, prefixLength };
}

export const parseInterfaces = (output: string): NetworkInterface[] =>
  output.split(/\n(?=\d)/).flatMap((text) => {
    const [, index, label = '', list = '', mtu] = /^(\d+): (.+?): <(.*?)> mtu (\d+)/.exec(text) ?? [];
    if (index === undefined) return [];
    const flags = list.split(',');
    const [, type, link] = /^ +link\/(\S+) *(\S*)/m.exec(text) ?? [];
    const up = flags.includes('UP');
    return {
      name: label.replace(/@[^@]*$/, ''),
      index: Number(index),
      mac: unhiddenMac(link),
      up,
      carrier: up && flags.includes('LOWER_UP') && !flags.includes('DORMANT'),
      loopback: flags.includes('LOOPBACK'),
      ethernet: type === 'ether',
      mtu: Number(mtu),
      guid: null,
      ...(flags.includes('NOARP') && type === 'ether' && { noArp: true }),
      addresses: rowsOf(text).flatMap((words) => addressIn(words) ?? []),
    };
  });

export const readInterfaces = async (): Promise<NetworkInterface[]> =>
  expectRows('ip', parseInterfaces(await readCommand('ip', ['address', 'show'])));
