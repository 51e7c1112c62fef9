import { readFileSync, writeFileSync } from 'node:fs';
import { importSource } from './bundle.mjs';

const ENVIRONMENT = {
  ERSATZ_INVENTORY: "The inventory's file, or none.",
  ERSATZ_NO_NETWORK: 'Set to 1, it acts as -N does.',
  'ERSATZ_WEBHOOK, ERSATZ_WEBHOOK_TOKEN': "The URL of the monitor's webhook, and its bearer token.",
  NO_COLOR: 'Turns colour off.',
};

/** Text that roff prints as it is, so that a command can be copied from the page. */
const literal = (text) =>
  text
    .replaceAll('\\', '\\e')
    .replaceAll('-', '\\-')
    .replaceAll("'", '\\(aq')
    .replaceAll('`', '\\(ga')
    .replaceAll('~', '\\(ti')
    .replace(/^\./, '\\&.');
const bold = (text) => `\\fB${literal(text)}\\fR`;
const item = (term, meaning) => ['.TP', term, literal(meaning)];

/** Writes dist/ersatz.1 from the definitions that `--help` shows. */
export async function writeManPage() {
  const { pageOf, listedFlags } = await importSource('src/cli/help/pages.ts');
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  const flags = ({ options }) =>
    listedFlags(options).flatMap(([spelled, value, describe]) =>
      item(value ? `${bold(spelled)} \\fI${literal(value)}\\fR` : bold(spelled), describe),
    );
  const examples = (page) => page.examples.flatMap(([line, meaning]) => item(literal(line), meaning));

  async function subcommands(parent, path) {
    const lines = [];
    for (const name of Object.keys(parent.subcommands ?? {})) {
      const words = [...path, name];
      const page = await pageOf(words);
      lines.push(
        `.SS ${literal(`ersatz ${words.join(' ')} ${page.usage}`)}`,
        literal(`${page.summary}. ${page.about ?? ''}`.trim()),
        ...flags(page),
        ...['.PP', 'Examples:', '.RS 2', ...examples(page), '.RE'],
        ...(await subcommands(page, words)),
      );
    }
    return lines;
  }

  const program = await pageOf([]);
  const lines = [
    `.TH ERSATZ 1 ${new Date().toISOString().slice(0, 10)} "ersatz ${version}" "User Commands"`,
    ...['.nh', '.ad l'],
    ...['.SH NAME', `ersatz \\- ${literal(program.summary.toLowerCase())}`],
    ...['.SH SYNOPSIS', `${bold('ersatz')} ${literal(program.usage)}`],
    '.SH DESCRIPTION',
    ...Object.entries(program.subcommands).flatMap(([name, { summary }]) => item(bold(name), summary)),
    ...['.SH OPTIONS', 'Every command takes these.', ...flags(program)],
    ...['.SH COMMANDS', ...(await subcommands(program, []))],
    '.SH ENVIRONMENT',
    ...Object.entries(ENVIRONMENT).flatMap(([name, meaning]) => item(bold(name), meaning)),
    ...['.SH EXIT STATUS', literal(program.about)],
    ...['.SH EXAMPLES', ...examples(program)],
    '.SH SEE ALSO',
    'The manual is in /usr/share/doc/ersatz/docs, or in docs/ in the npm package.',
  ];
  writeFileSync('dist/ersatz.1', `${lines.join('\n')}\n`);
}
