export {
  parseAddress,
  formatAddress,
  localAddress,
  addressAt,
  hasAddress,
  sameAddress,
  isGroupAddress,
  addressKey,
  type Address,
  BROADCAST,
} from "../../../src/frames/address.js";
