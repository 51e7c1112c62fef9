// Dependencies of yargs, which bundle.mjs keeps out of its start-up.
exports.cliui = require('cliui');
exports.stringWidth = require('string-width');
