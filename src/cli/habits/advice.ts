import { parseMac } from '../../packets/index.js';
import { quote, shellWord } from '../../support/checks.js';
import { COMMANDS } from '../commands/index.js';
import { closest } from '../help/suggest.js';
import { NOT_TARGETS, TOOLS, type Tool } from './list.js';
import { firstWord, translate } from './translate.js';

interface Advice {
  /** Replaces the error, which for another tool's name would guess at a typing mistake. */
  fault?: string;
  lead: string;
  command: string;
}

const TAKE_TARGETS = ['arp', 'mac', 'ping', 'scan'];
/** Flags whose value may look like a MAC or a URL. */
const BEFORE_NO_TARGET = /^(--(to|write|file|vendors|interface|metrics)|-I)$/;

function forShell(word: string): string {
  const posix = shellWord(word);
  return process.platform === 'win32' && posix !== word ? `"${word.replaceAll('"', '""')}"` : posix;
}

const commandOf = (words: readonly string[]): string => ['ersatz', ...words.map(forShell)].join(' ');

/** The host in a URL or in `host:port`. Any other word is returned as it is. */
function hostIn(word: string): string {
  const url = /^[a-z][\w+.-]*:\/\//i.test(word) ? word : /^([^:]+\.[^:]+|\[.+\]):\d+$/.test(word) ? `x://${word}` : '';
  return (URL.canParse(url) && new URL(url).hostname.replace(/^\[|\]$/g, '')) || word;
}

function aboutTargets(words: readonly string[]): Advice | null {
  if (!TAKE_TARGETS.includes(words[0] ?? '')) return null;
  const isTarget = (at: number): boolean => !BEFORE_NO_TARGET.test(words[at - 1] ?? '');
  const mac = words.find((word, at) => isTarget(at) && /\D/.test(word) && parseMac(word) !== null);
  if (mac !== undefined) return { lead: NOT_TARGETS.mac.lead, command: commandOf(['find', mac]) };
  const mended = words.map((word, at) => (isTarget(at) ? hostIn(word) : word));
  if (mended.every((word, at) => word === words[at])) return null;
  return { lead: NOT_TARGETS.url.lead, command: commandOf(mended) };
}

function aboutTool(tool: Tool, name: string, words: readonly string[]): Advice | null {
  const ours = translate(tool, words);
  const fault = Object.hasOwn(COMMANDS, name) ? undefined : `There is no command ${quote(name)}`;
  if (Array.isArray(ours))
    return {
      fault,
      ...(aboutTargets(ours) ?? { lead: `To do what ${tool.title} does, run:`, command: commandOf(ours) }),
    };
  // Under a name that we share, it is more likely a slip in one of our own flags.
  if (fault === undefined) return null;
  const lead = `Nothing here matches ${ours ? `${tool.title}'s ${ours.unknown}` : `this use of ${tool.title}`}. See:`;
  return { fault, lead, command: commandOf([firstWord(Object.values(tool.forms).at(-1)), '--help']) };
}

/** Our command for a refused command line, where that is another tool's habit. */
export function adviceFor(given: readonly string[]): Advice | null {
  // Our own switches may come before the command.
  const at = given.findIndex((word) => !/^(--json|-N|-v)$/.test(word));
  const [name = '', ...rest] = [...given.slice(at), ...given.slice(0, at)];
  const tool = TOOLS.find(({ forms }) => firstWord(Object.keys(forms)[0]) === name);
  return (tool && aboutTool(tool, name, rest)) ?? aboutTargets([name, ...rest]);
}

/** Our command for a refused command line whose second word is nearly a subcommand. */
export async function adviceForSubcommand([name = '', word = '', ...rest]: readonly string[]): Promise<Advice | null> {
  if (!Object.hasOwn(COMMANDS, name) || word.startsWith('-')) return null;
  const meant = closest(word, Object.keys((await COMMANDS[name]?.load())?.command.subcommands ?? {}));
  return meant && meant !== word ? { lead: 'Did you mean:', command: commandOf([name, meant, ...rest]) } : null;
}
