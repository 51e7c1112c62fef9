export { addFact, type Fact, isOfAddress, type Report } from './facts.js';
/** @internal */
export { diagnoseSources, Naming } from './naming.js';
export { attribute, isOneHost, MAX_OWN_ADDRESSES } from './ownership.js';
export { bestName, bestOf, hostnameIn, namesIn } from './ranking.js';
/** @internal */
export { encodeQuery, LLMNR_PORT, MDNS_PORT } from './records.js';
/** @internal */
export { SERVICE_TYPES } from './services.js';
/** @internal */
export { factsInFrame, namesInDns, Sniffer } from './sniffer.js';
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
