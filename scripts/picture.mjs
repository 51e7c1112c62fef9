// Redraws docs/scan.svg from a real scan of the lab, as an 80-column terminal shows it.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { CLI, runInLab } from './setup.mjs';

const SCRIPTED_HOSTS = [
  { ip: '192.168.1.42', mac: '24:0a:c4:00:00:2a' },
  { ip: '192.168.1.57', mac: '00:17:88:00:00:39' },
  { ip: '192.168.1.101', mac: 'f0:18:98:00:00:65', delayMs: 700 },
  { ip: '192.168.1.20', mac: '24:0a:c4:00:00:14', delayMs: 150 },
];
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

if (process.env.ERSATZ_LAB !== '1') runInLab('scripts/picture.mjs', { packages: ['tmux'] });
else {
  const peer = spawn('ip', [
    'netns',
    'exec',
    'spare',
    process.execPath,
    'test/lab/peer.mjs',
    JSON.stringify(SCRIPTED_HOSTS),
  ]);
  await once(peer.stdout, 'data');
  const tmux = (...args) =>
    execFileSync('tmux', ['-u', '-S', '/run/tmux', '-f', '/dev/null', ...args], { encoding: 'utf8', timeout: 20_000 });
  const script = `echo '$ sudo ersatz scan --map'; env -u NO_COLOR "${process.execPath}" "${CLI}" scan --map; tmux wait-for -S done; sleep 9`;
  tmux('new-session', '-d', '-x', '80', '-y', '30', script, ';', 'wait-for', 'done');
  const lines = tmux('capture-pane', '-p', '-e').trimEnd().split('\n');
  peer.kill();
  const size = `width="710" height="${24 + lines.length * LINE_HEIGHT}"`;
  const font = 'font-family="ui-monospace, Menlo, Consolas, DejaVu Sans Mono, monospace" font-size="14" fill="#e6edf3"';
  const body = ['<title>A scan of a /24</title>', `<rect ${size} rx="8" fill="#0d1117"/>`, ...lines.map(toSvgLine)];
  writeFileSync(
    'docs/scan.svg',
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} ${font}>\n${body.join('\n')}\n</svg>\n`,
  );
}
