export {
  addFact,
  bestName,
  bestOf,
  type Fact,
  isOfAddress,
  MAX_OWN_ADDRESSES,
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
export {
  chosenSources,
  type DeviceName,
  deviceName,
  NAME_SOURCES,
  type NameOptions,
  type NameProtocol,
  type NameSource,
} from './sources.js';
/** @internal */
export { bindUdp } from './udp.js';
