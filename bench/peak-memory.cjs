// VmHWM, because getrusage's peak includes that of the parent before the exec.
const fs = require('node:fs');

process.on('exit', () =>
  fs.writeSync(2, `peak ${/VmHWM:\s*(\d+)/.exec(fs.readFileSync('/proc/self/status', 'utf8'))[1]}\n`),
);
