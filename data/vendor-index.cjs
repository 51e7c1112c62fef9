// A `require` inside a function is the one way to load data lazily that works from both module
// systems and that bundlers follow. `npm run build` writes the JSON files.
exports.VENDOR_PARTS = [
  () => require('./vendors/0.json'),
  () => require('./vendors/1.json'),
  () => require('./vendors/2.json'),
  () => require('./vendors/3.json'),
  () => require('./vendors/4.json'),
  () => require('./vendors/5.json'),
  () => require('./vendors/6.json'),
  () => require('./vendors/7.json'),
];
