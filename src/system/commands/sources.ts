import { sharedRead } from '../shared-read.js';
import type { Source } from '../types.js';
import { findCommand } from './run.js';

/** A source that runs the command of its name. Its parser is imported at its first use. */
export const commandSource = (name: string, members: Omit<Source, 'name' | 'test'>): Source => ({
  name,
  test: () => void findCommand(name),
  ...members,
});

export const arpSource = (): Source =>
  commandSource('arp', { neighbors: { 4: sharedRead(async () => (await import('./arp.js')).readArp()) } });
