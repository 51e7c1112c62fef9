// A dependency of yargs, which bundle.mjs keeps out of its start-up.
exports.cliui = require('cliui');
