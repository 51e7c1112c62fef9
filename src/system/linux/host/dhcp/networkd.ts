import { commandStep, refusal } from '../../../host/steps.js';
import { addressesIn, numberIn, wordsOf } from '../../../words.js';
import { type Daemon, serves } from './daemons.js';
import { type FindManager, readStateFile } from './manager.js';

const STATE = '/run/systemd/netif';

const fromState: FindManager = ({ name, index }) => {
  const link = readStateFile(`${STATE}/links/${index}`);
  if (!link?.NETWORK_FILE || link.ADMIN_STATE === 'unmanaged') return null;
  const lease = readStateFile(`${STATE}/leases/${index}`);
  return {
    client: 'systemd-networkd',
    enabled: lease !== null,
    lease: {
      address: lease?.ADDRESS,
      server: lease?.SERVER_ADDRESS,
      seconds: numberIn(lease?.LIFETIME),
      dnsServers: addressesIn(wordsOf(link.DNS ?? '')),
      domain: lease?.DOMAINNAME ?? wordsOf(link.DOMAINS ?? '')[0],
    },
    step(action) {
      if (action === 'renew' && lease) return commandStep('networkctl', 'renew', String(index));
      const reason = lease
        ? 'has no command to release a lease'
        : `runs ${link.NETWORK_FILE} there without a DHCP lease`;
      const effect = 'drops its addresses and starts over';
      throw refusal(`systemd-networkd manages ${name}, and ${reason}`, `networkctl reconfigure ${index}`, effect);
    },
  };
};

export const networkd = (daemons: readonly Daemon[]): FindManager =>
  serves(daemons, 'systemd-network', STATE) ? fromState : () => null;
