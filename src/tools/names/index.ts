export { chosenSources, type NameOptions } from './choice.js';
export {
  addFact,
  bestName,
  bestOf,
  type DeviceName,
  type Fact,
  isOfAddress,
  MAX_OWN_ADDRESSES,
  NAME_SOURCES,
  type NameSource,
  namesIn,
  ownFacts,
} from './facts.js';
/** @internal */
export { MDNS_PORT } from './mdns.js';
/** @internal */
export { diagnoseSources, Naming } from './naming.js';
/** @internal */
export { namesInDns, Overhearer } from './overhear.js';
/** @internal */
export { encodeQuery } from './records.js';
/** @internal */
export { SERVICE_TYPES } from './responder.js';
/** @internal */
export { bindUdp } from './udp.js';
