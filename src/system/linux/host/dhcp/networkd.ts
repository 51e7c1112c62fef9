import { ErsatzError } from '../../../../support/errors.js';
import { commandStep } from '../../../host/steps.js';
import { addressesIn, numberIn, wordsOf } from '../../../words.js';
import { type FindManager, readStateFile } from './manager.js';

const STATE = '/run/systemd/netif';

export const networkd: FindManager = ({ name, index }) => {
  const link = readStateFile(`${STATE}/links/${index}`);
  if (!link?.NETWORK_FILE || link.ADMIN_STATE === 'unmanaged') return null;
  const lease = readStateFile(`${STATE}/leases/${index}`);
  return {
    client: 'systemd-networkd',
    enabled: lease !== null,
    lease: {
      address: lease?.ADDRESS,
      server: lease?.SERVER_ADDRESS,
      seconds: numberIn(lease?.LIFETIME) ?? undefined,
      dnsServers: addressesIn(wordsOf(link.DNS ?? '')),
      domain: lease?.DOMAINNAME ?? wordsOf(link.DOMAINS ?? '')[0],
    },
    step(action) {
      if (!lease && link.ADMIN_STATE === 'configured') {
        throw new ErsatzError('UNSUPPORTED', `systemd-networkd has configured ${name} without a DHCP lease`, {
          hint: `Set DHCP=yes in ${link.NETWORK_FILE}, and run \`networkctl reconfigure ${name}\`.`,
        });
      }
      // Without a lease there is nothing to renew, and starting over asks for one.
      if (action === 'renew') return commandStep('networkctl', lease ? 'renew' : 'reconfigure', String(index));
      throw new ErsatzError('UNSUPPORTED', `systemd-networkd manages ${name}, and has no command to release a lease`, {
        hint: `\`networkctl reconfigure ${name}\` gives it up and asks again; \`ersatz ipconfig down\` stops using it.`,
      });
    },
  };
};
