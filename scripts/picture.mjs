// Redraws docs/devices.svg from a real run in the lab, as a terminal shows it.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { nameHosts } from '../test/lab/named-hosts.mjs';
import { CLI, runInLab } from './setup.mjs';

const COMMANDS = ['devices', 'find -q -4 frontdesk'];
const COLUMNS = 90;
const STYLES = {
  1: 'font-weight="bold"',
  2: 'fill="#8b949e"',
  31: 'fill="#ff7b72"',
  32: 'fill="#7ee787"',
  36: 'fill="#79c0ff"',
};
const LINE_HEIGHT = 19;

/** tmux writes each change of style before the text that has it. */
function toSvgLine(line, index) {
  let style = '';
  const spans = line.split('\x1b[').map((piece, at) => {
    const [, code, text] = at === 0 ? [null, null, piece] : /^([\d;]*)m(.*)$/.exec(piece);
    if (code !== null && code !== '49')
      style = STYLES[code.split(';').at(-1)] ?? (code === '39' && style === STYLES[2] ? style : '');
    return text && `<tspan ${style}>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</tspan>`;
  });
  return `<text xml:space="preserve" x="16" y="${28 + index * LINE_HEIGHT}">${spans.join('')}</text>`;
}

if (process.env.ERSATZ_LAB !== '1')
  runInLab('scripts/picture.mjs', { packages: ['tmux', 'dnsmasq-base'], daemons: true });
else {
  // The lab's own hosts file would name the Pi before it could name itself.
  writeFileSync('/run/lab/hosts', '');
  const stop = await nameHosts();
  const tmux = (...args) =>
    execFileSync('tmux', ['-u', '-S', '/run/tmux', '-f', '/dev/null', ...args], { encoding: 'utf8', timeout: 20_000 });
  const show = (args) => `echo '$ sudo ersatz ${args}'; env -u NO_COLOR "${process.execPath}" "${CLI}" ${args}; echo; `;
  const script = `${COMMANDS.map(show).join('')} tmux wait-for -S done; sleep 9`;
  tmux('new-session', '-d', '-x', `${COLUMNS}`, '-y', '30', script, ';', 'wait-for', 'done');
  const lines = tmux('capture-pane', '-p', '-e').trimEnd().split('\n');
  await stop();
  const size = `width="${32 + Math.ceil(COLUMNS * 8.45)}" height="${24 + lines.length * LINE_HEIGHT}"`;
  const font = 'font-family="ui-monospace, Menlo, Consolas, DejaVu Sans Mono, monospace" font-size="14" fill="#e6edf3"';
  const body = [
    '<title>The devices on a LAN</title>',
    `<rect ${size} rx="8" fill="#0d1117"/>`,
    ...lines.map(toSvgLine),
  ];
  writeFileSync(
    'docs/devices.svg',
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} ${font}>\n${body.join('\n')}\n</svg>\n`,
  );
}
