import { ADMINISTRATOR_HINT } from '../../native/windows.js';
import { ErsatzError } from '../../support/errors.js';
import { once } from '../../support/once.js';
import { isAdministrator, readMachineFlag } from './advapi.js';

const NPCAP_KEY = 'SYSTEM\\CurrentControlSet\\Services\\npcap\\Parameters';

/** The test by which Npcap's Packet.dll, also once, decides to start its helper through a UAC prompt. */
const prompts = once(() => readMachineFlag(NPCAP_KEY, 'AdminOnly') && !isAdministrator());

export function assertNoPrompt(): void {
  if (!prompts()) return;
  // PERMISSION_DENIED would drop the method for later calls that do ask for frames.
  throw new ErsatzError('UNSUPPORTED', 'Npcap is for administrators only, and would raise a UAC prompt', {
    hint: `${ADMINISTRATOR_HINT} Or add \`--backend libpcap\` and accept the prompt.`,
  });
}
