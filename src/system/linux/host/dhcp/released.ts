import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { ErsatzError, messageOf } from '../../../../support/errors.js';
import { commandStep, type Step } from '../../../host/steps.js';
import { readIfPresent } from '../../procfs/files.js';
import { type FindManager, type ManagedInterface, namespaceOf } from './manager.js';

// dhclient and dhcpcd exit when they release a lease. So that a renewal can follow, the command that
// starts them again is kept where only root can write, until the next boot.

const FOLDER = '/run/ersatz';
const CLIENTS = ['dhclient', 'dhcpcd'];

const pathFor = ({ name }: ManagedInterface): string => `${FOLDER}/released-${namespaceOf('self')}-${name}`;

export const releaseStep = (link: ManagedInterface, release: Step, restart: readonly string[]): Step => ({
  via: release.via,
  async apply(signal) {
    try {
      mkdirSync(FOLDER, { recursive: true, mode: 0o755 });
      writeFileSync(pathFor(link), restart.join('\0'), { mode: 0o644 });
    } catch (cause) {
      throw new ErsatzError('WRITE_FAILED', `Could not note how to renew the lease: ${messageOf(cause)}`, { cause });
    }
    await release.apply(signal);
  },
});

export const released: FindManager = (link) => {
  const [client = '', ...args] = readIfPresent(pathFor(link))?.split('\0') ?? [];
  if (!CLIENTS.includes(client)) return null;
  const restart = commandStep(client, ...args);
  return {
    client,
    enabled: true,
    lease: {},
    step(action) {
      if (action === 'release') {
        throw new ErsatzError('UNSUPPORTED', `The lease on ${link.name} is released already`, {
          hint: `\`ersatz ipconfig renew -I ${link.name}\` starts ${client} again.`,
        });
      }
      return {
        via: restart.via,
        async apply(signal) {
          await restart.apply(signal);
          rmSync(pathFor(link), { force: true });
        },
      };
    },
  };
};
