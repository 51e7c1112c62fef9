import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { ErsatzError, messageOf } from '../../../../support/errors.js';
import { commandLine, inOrder, refusal, type Step } from '../../../host/steps.js';
import { readIfPresent } from '../../procfs/files.js';
import { clientStep } from './control.js';
import { namespaceOf } from './daemons.js';
import type { FindManager, ManagedInterface } from './manager.js';

// dhclient and dhcpcd exit when they release a lease. So that a renewal can follow, the command that
// starts them again is kept where only root can write, until the next boot.

const FOLDER = '/run/ersatz';
const CLIENTS = ['dhclient', 'dhcpcd'];

/** A later namespace can get the same number, and a later interface the same name. */
const pathFor = ({ name, index, mac }: ManagedInterface): string =>
  `${FOLDER}/released-${namespaceOf('self')}-${index}-${mac}-${name}`;

const forget = (link: ManagedInterface): void => rmSync(pathFor(link), { force: true });

export const releaseStep = (link: ManagedInterface, release: Step, restart: readonly string[]): Step => ({
  via: release.via,
  async apply(signal) {
    try {
      mkdirSync(FOLDER, { recursive: true, mode: 0o755 });
      writeFileSync(pathFor(link), restart.join('\0'), { mode: 0o644 });
    } catch (cause) {
      throw new ErsatzError('WRITE_FAILED', `Could not note how to renew the lease: ${messageOf(cause)}`, { cause });
    }
    try {
      await release.apply(signal);
    } catch (error) {
      // The client still runs. If its owner stops it later, that is not ours to undo.
      forget(link);
      throw error;
    }
  },
});

export const released: FindManager = (link) => {
  const [client = '', ...args] = readIfPresent(pathFor(link))?.split('\0') ?? [];
  if (!CLIENTS.includes(client)) return null;
  return {
    client,
    enabled: true,
    lease: {},
    step(action) {
      if (action === 'renew') return inOrder(clientStep(client, ...args), { via: '', apply: () => forget(link) });
      const renew = commandLine('ersatz', 'ipconfig', 'renew', '-I', link.name);
      throw refusal(`The lease on ${link.name} is released already`, renew, `starts ${client} again`);
    },
  };
};
