import { formatMac, type MacFormat, parseMac } from '../../packets/index.js';
import { checkChoice } from '../../support/checks.js';
import { type Command, EXIT } from '../context.js';
import { choice, shared, value } from '../options.js';
import { ageLabel, attemptReporter, cacheLabel, explainMiss } from '../output/lookup.js';
import { ownVendorLabel, vendorLabel } from '../output/text.js';

const FORMATS: MacFormat[] = ['colon', 'hyphen', 'cisco', 'bare', 'decimal'];

export const command: Command = {
  usage: '[address | host name | interface] [options]',
  positionals: [0, 1],
  completes: 'IFACE',
  options: {
    ip: value('ADDRESS', 'The target is this address'),
    ip6: value('ADDRESS', 'The target is this IPv6 address'),
    hostname: value('NAME', 'The target is this host name'),
    format: choice('FORMAT', 'How to write it', FORMATS),
    ...shared('interface', 'timeout', 'retries', 'ipv4', 'ipv6', 'quiet', 'method', 'backend', 'port', 'vendors'),
  },
  examples: [
    ['ersatz mac', 'The default interface'],
    ['ersatz mac -N 192.168.1.20', "From the OS's table, sending nothing"],
    ['ersatz mac eth0 --format cisco', 'As 0200.0000.010a'],
  ],
  async run(context) {
    const { args, out, client } = context;
    const format = checkChoice('--format', args.text('format') ?? 'colon', FORMATS);
    const named = { ip: args.text('ip'), ip6: args.text('ip6'), hostname: args.text('hostname') };
    const onAttempt = attemptReporter(context);
    const result = await client.lookupMac({ ...context.options, ...named, target: args.positionals[0], onAttempt });
    const mac = parseMac(result.mac ?? '');
    if (args.flag('json')) out.json(result);
    else if (mac !== null) out.line(formatMac(mac, format));
    if (!args.flag('json') && !args.flag('quiet')) {
      // On stderr, so that `$(ersatz mac)` is the address alone.
      const origin = result.fresh ? 'confirmed now' : `from the OS's table (${cacheLabel(result)})${ageLabel(result)}`;
      if (mac === null) out.note(explainMiss(result));
      else if (result.ip === null || result.method === 'local')
        out.note(`${result.interface}: `, ownVendorLabel(result));
      else out.note(`${result.ip} on ${result.interface}, ${origin}: `, vendorLabel(result));
    }
    return mac === null ? EXIT.noAnswer : EXIT.answered;
  },
};
