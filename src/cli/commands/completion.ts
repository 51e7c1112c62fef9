import { checkChoice } from '../../support/checks.js';
import type { Command } from '../context.js';
import { COMPLETION_SCRIPTS } from '../help/shells.js';

const SHELLS = ['bash', 'zsh', 'fish'] as const;

export const command: Command = {
  usage: '[bash | zsh | fish]',
  about: 'By default, the shell is the one in $SHELL.',
  positionals: [0, 1],
  completes: SHELLS,
  options: {},
  examples: [
    ['source <(ersatz completion)', 'In ~/.bashrc or ~/.zshrc'],
    ['ersatz completion fish | source', "In fish's config.fish"],
  ],
  async run({ args, out }) {
    const { SHELL = '', ZSH_NAME = '' } = process.env;
    const usual = SHELLS.findLast((name) => `${SHELL} ${ZSH_NAME}`.includes(name)) ?? 'bash';
    out.verbatim = true;
    const script = COMPLETION_SCRIPTS[checkChoice('The shell', args.positionals[0] ?? usual, SHELLS)];
    for (const line of script.split('\n')) out.line(line);
  },
};
