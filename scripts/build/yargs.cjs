// Loaded only for help, the version and completion.
module.exports = require('yargs/yargs');
