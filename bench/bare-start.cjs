// The least that a process needs to open a packet socket with koffi.
const fd = require('koffi').load(null).func('int socket(int, int, int)')(17, 3, 0);
process.exitCode = fd < 0 ? 1 : 0;
