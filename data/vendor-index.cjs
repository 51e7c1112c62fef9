// A `require` inside a function is the one way to load data lazily that works from both module
// systems and that bundlers follow. `npm run build` writes the JSON file.
exports.loadVendorIndex = () => require('./vendor-index.json');
