// Its Unicode tables are slow to set up, so bundle.mjs keeps it out of the start-up.
exports.stringWidth = require('string-width').default;
