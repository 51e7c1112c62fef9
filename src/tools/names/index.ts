export { chosenSources, type NameOptions } from './choice.js';
export {
  addFact,
  bestOf,
  type DeviceName,
  type Fact,
  isOfAddress,
  isSelfAssigned,
  MAX_OWN_ADDRESSES,
  NAME_SOURCES,
  type NameSource,
  namesIn,
  ownFacts,
} from './facts.js';
export { MDNS_PORT } from './mdns.js';
export { diagnoseSources, Naming } from './naming.js';
export { namesInDns, Overhearer } from './overhear.js';
export { encodeQuery } from './records.js';
export { SERVICE_TYPES } from './responder.js';
